namespace Kilobid.Domain;

public static class PowerExtensions
{
    private const int Decimals = 3;

    extension(Kilowatts power)
    {
        /// <summary>Beyond this, either way, an input is taken to be in the wrong unit.</summary>
        public static decimal Most => 1_000_000_000;

        /// <summary>To the nearest watt.</summary>
        public static Kilowatts Round(double kw) => new(Resolution.ToDecimal(kw, Decimals));

        /// <summary>To the watt on the side of idle, so that a set-point never overshoots the limit it aims at.</summary>
        public static Kilowatts TowardIdle(double kw)
        {
            const double solverNoiseKw = 1e-7;
            return Round(Math.Truncate((kw + Math.CopySign(solverNoiseKw, kw)) * 1000) / 1000);
        }

        /// <summary>The double that rounding and converting back would give.</summary>
        public static double Snap(double kw) => Resolution.Snap(kw, Decimals);

        public double ToDouble() => (double)power.Value;
    }
}

public static class EnergyExtensions
{
    extension(KilowattHours energy)
    {
        /// <summary>To the nearest milliwatt-hour.</summary>
        public static KilowattHours Round(double kwh) => new(Resolution.ToDecimal(kwh, 6));

        public double ToDouble() => (double)energy.Value;
    }
}

public static class MoneyExtensions
{
    private const int Decimals = 6;

    extension(UsdPerMwh price)
    {
        /// <summary>Beyond this, either way, an input is taken to be in the wrong unit.</summary>
        public static decimal Most => 1_000_000;

        /// <summary>To six decimals, which is finer than markets publish.</summary>
        public static UsdPerMwh Round(double usdPerMwh) => new(Resolution.ToDecimal(usdPerMwh, Decimals));

        /// <summary>The double that rounding and converting back would give.</summary>
        public static double Snap(double usdPerMwh) => Resolution.Snap(usdPerMwh, Decimals);

        public double ToDouble() => (double)price.Value;
    }

    extension(Usd amount)
    {
        public static Usd Sum(IEnumerable<Usd> amounts) => new(amounts.Sum(one => one.Value));

        /// <summary>Always with two decimals, and never as −0.00.</summary>
        public decimal Cents() => amount.Value == 0 ? 0.00m : amount.ToCents().Value + 0.00m;

        /// <summary>As <c>-$1,234.50</c>.</summary>
        public string Dollars() => $"{(amount.Value < 0 ? "-" : "")}${Math.Abs(amount.Cents()):N2}";
    }
}
