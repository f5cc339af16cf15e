#!/usr/bin/env bash
# Has a built checkout of release 0.1.0 (commit 9802272) write the fixtures. See README.md beside this file.
# Needs PostgreSQL's programs, curl, jq and openssl, and takes about five minutes.
set -euo pipefail

if [[ $# -ne 2 || $(git -C "$1" rev-parse HEAD) != 9802272* ]]; then
  echo "usage: make-fixtures.sh CHECKOUT-OF-9802272 OUTPUT-DIRECTORY" >&2
  exit 2
fi
kilobid=$(realpath "$1")/kilobid
mkdir -p "$2"/{sites,statements}
out=$(realpath "$2")
cp --no-clobber "$(dirname "${BASH_SOURCE[0]}")"/Fixtures/sites/*.json "$out/sites" || true
bin=${KILOBID_POSTGRES_BIN:-$(pg_config --bindir)}
work=$(mktemp -d)
cd "$work"

as_owner() { if ((EUID == 0)); then runuser -u postgres -- "$@"; else "$@"; fi; }
sql() { "$bin/psql" --no-psqlrc --quiet --tuples-only --no-align --command "$1"; }

finish() {
  if [[ -n ${running:-} ]]; then kill "$running" && wait "$running"; fi || true
  as_owner "$bin/pg_ctl" stop --silent --pgdata "$work/postgres" --mode fast || true
  rm -rf "$work"
}

start_postgres() {
  if ((EUID == 0)); then chown postgres "$work"; fi
  as_owner "$bin/initdb" --pgdata postgres --username kilobid --auth trust --encoding UTF8 --no-locale >/dev/null
  as_owner "$bin/pg_ctl" start --silent --pgdata postgres --log postgres/log \
    --options "-c listen_addresses= -c fsync=off -c timezone=UTC -k $work"
  export PGHOST=$work PGUSER=kilobid PGDATABASE=postgres
  export KILOBID_DATABASE="Host=$work;Username=kilobid;Database=postgres"
}

# The demo's synthetic series, cut short and thinned to the minutes that match.
write_series() {
  "$kilobid" demo --data-dir demo >/dev/null
  for series in dayAheadPrice:00 'realTimePrice:00|15|30|45' load:00 irradiance:00; do
    awk -v minutes="^(${series#*:})$" '!/^2025/ || ($0 < "2025-07-11" && substr($0, 15, 2) ~ minutes)' \
      "demo/synthetic-site/${series%:*}.csv" | gzip -9n >"$out/sites/${series%:*}.csv.gz"
  done
}

replay_and_resettle() {
  "$kilobid" run --site "$out"/sites/{valued,receding}.json --from 2025-07-04 --to 2025-07-05
  printf 'interval_start,usd_per_mwh\n2025-07-04T23:00Z,250\n' >synthetic-notice.csv
  "$kilobid" resettle synthetic-notice.csv --site valued --kind real-time-price --status corrected --minutes 15 \
    --known-at 2025-07-10T12:00Z
}

api() {
  curl --silent --show-error --fail-with-body --noproxy '*' --header "Authorization: Bearer $KILOBID_API_KEY" \
    --header 'Content-Type: application/json' ${2:+--data "$2"} "$KILOBID_URL/api/v1/$1"
}

await() {
  for _ in {1..1500}; do
    if [[ $(api "$1" 2>/dev/null | jq "$2") == true ]]; then return; fi
    sleep 0.2
  done
  echo "error: $1 never had $2." >&2
  exit 1
}

# From midday on July 14 until the evening of the 16th, when the bid for the 17th is offered and its gate is still open.
operate() {
  Kilobid__Clock__Start=2025-07-14T15:00:00Z Kilobid__Clock__Rate=1000 "$kilobid" up --port 0 --format csv >up.csv &
  running=$!
  until [[ $(wc -l <up.csv) -ge 2 ]]; do kill -0 "$running"; sleep 0.2; done
  IFS=, read -r KILOBID_URL KILOBID_API_KEY < <(tail -n 1 up.csv)
  export KILOBID_URL KILOBID_API_KEY
  printf '# Synthetic: it opens nothing but a copy of store.sql.gz.\n%s\n' "$KILOBID_API_KEY" >"$out/admin-key.txt"

  "$kilobid" sites add "$out/sites/live.json" --reason Synthetic
  api sites/live/controls '{"action": "require-approval", "reason": "Synthetic approval"}'
  api sites/live/controls '{"action": "derate", "kw": 400, "reason": "Synthetic derating"}'
  await sites/live/bids/2025-07-15 '.wantedKw != null'
  api sites/live/bids/2025-07-15/amendments '{"hours": [{"hour": 3, "quantityKw": 250}], "reason": "Synthetic"}'
  await sites/live/bids/2025-07-15 '.wantedKw[3] == 250'
  api sites/live/bids/2025-07-15/approvals \
    "$(api sites/live/bids/2025-07-15 | jq '{quantityKw: .wantedKw, reason: "Synthetic"}')"
  await sites/live/bids/2025-07-15 '.award[3].clearedKw == 250'
  api sites/live/controls '{"action": "waive-approval", "reason": "Synthetic waiver"}'
  api sites/live/controls \
    '{"action": "manual-set-point", "kw": -120, "until": "2025-07-15T08:00:00Z", "reason": "Synthetic trial"}'
  await sites/live/statements/2025-07-15 '.items[-1].missing == []'
  await sites/live/bids/2025-07-17 '.offers[0].answer.accepted'
  await sites/live/set-point '.startsAt >= "2025-07-17T00:00:00Z"'
  kill "$running"
  wait "$running"
  running=
}

# Last, because any later command that runs the services would send what this leaves in the outboxes.
kill_a_replay() {
  "$kilobid" run --site "$out/sites/killed.json" --from 2025-07-04 --to 2025-07-05 &
  running=$!
  sql "do \$\$ begin
         while (select count(*) from gateway.mt_events
                where stream_id = 'killed/2025-07-05' and type = 'interval-ended.v1') < 40
         loop perform pg_sleep(0.005); end loop;
       end \$\$"
  kill -KILL "$running"
  wait "$running" || true
  running=
}

write_fixtures() {
  # Inserts load through any driver. The lines that begin with a backslash are for psql alone.
  {
    echo "-- Synthetic data, written by Kilobid 0.1.0."
    "$bin/pg_dump" --no-owner --no-privileges --rows-per-insert 500 | grep -v '^[\]'
  } | gzip -9n >"$out/store.sql.gz"

  openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out key.pem
  "$kilobid" backup --key key.pem --force --out "$out/backup.jsonl.gz"
  "$kilobid" audit checkpoint --key key.pem --force --out "$out/checkpoint.jsonl.gz"
  "$kilobid" audit export --key key.pem --force --from 2025-07-04 --to 2025-07-15 --out "$out/export.jsonl.gz"

  for period in valued:04:05 receding:04:05 killed:04:04 live:14:15; do
    IFS=: read -r site from to <<<"$period"
    for by in version interval; do
      "$kilobid" statement --site "$site" --from "2025-07-$from" --to "2025-07-$to" --by "$by" --format csv \
        >"$out/statements/$site-by-$by.csv"
    done
  done
  "$kilobid" audit verify
  "$kilobid" audit replay
  "$kilobid" audit replay --format json --file "$out/export.jsonl.gz" | jq .remade >"$out/remade.json"
}

trap finish EXIT
write_series
start_postgres
replay_and_resettle
operate
kill_a_replay
write_fixtures
