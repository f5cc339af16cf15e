// An OpenID Connect provider on loopback. Any password signs in, and each account has its roles in another place.

import Provider from "oidc-provider";

const { ISSUER, REDIRECT, SECRET, JWK } = process.env;
const roles = (...roles) => ({ realm_access: { roles: ["offline_access", ...roles] } });
const accounts = {
  kim: { access_token: roles("operator") },
  ida: { id_token: roles("operator"), userinfo: { sites: ["east"] } },
  uma: { userinfo: roles("auditor") },
  gus: { id_token: { ...roles("gateway"), sites: ["east"] } },
};

const provider = new Provider(ISSUER, {
  clients: [
    {
      client_id: "console",
      client_secret: SECRET,
      redirect_uris: [REDIRECT],
      token_endpoint_auth_method: "client_secret_post",
    },
  ],
  jwks: { keys: [JSON.parse(JWK)] },
  pkce: { required: () => true },
  claims: { openid: ["sub"], profile: ["name", "realm_access", "sites"] },
  conformIdTokenClaims: false,
  findAccount: (_, sub) => ({ accountId: sub, claims: (use) => ({ sub, name: `Dr ${sub}`, ...accounts[sub]?.[use] }) }),
  extraTokenClaims: (_, token) => accounts[token.accountId]?.access_token,
  features: {
    resourceIndicators: {
      defaultResource: () => "urn:kilobid",
      useGrantedResource: (_, code) => code.accountId === "kim",
      getResourceServerInfo: () => ({ scope: "profile", audience: "kilobid", accessTokenFormat: "jwt" }),
    },
  },
});
provider.listen(new URL(ISSUER).port, "127.0.0.1", () => console.log("ready"));
