namespace Kilobid.Tests.Support;

/// <summary>Property tests that try the same cases on every run, and name the seed of one that fails.</summary>
internal static class Seeded
{
    public static void Check(int cases, Action<Random> property)
    {
        for (var seed = 0; seed < cases; seed++)
        {
            try
            {
                property(new Random(seed));
            }
            catch (Exception e)
            {
                throw new Xunit.Sdk.XunitException($"With seed {seed}: {e.Message}", e);
            }
        }
    }

    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static T Pick<T>(this Random random)
        where T : struct, Enum => random.Pick(Enum.GetValues<T>());

    public static double Between(this Random random, double least, double most, int decimals = 2) =>
        Math.Round(least + ((most - least) * random.NextDouble()), decimals);

    public static Battery Battery(this Random random)
    {
        var energy = (decimal)random.Between(50, 4000, 0);
        var (lower, upper) = (random.Pick(0, 0.1, 0.25), random.Pick(0, 0.1, 0.25));
        return new(
            new((decimal)random.Between(20, 2000, 0)),
            new(energy),
            new(energy * (decimal)random.Between(lower, 1 - upper)),
            random.Pick(1, 0.85, random.Between(0.5, 1)),
            random.Pick(1, 0.9, random.Between(0.5, 1)),
            random.Pick(1, 1, 0.9995, 0.99),
            lower,
            upper,
            new(random.Pick(0, 0, 10, 2.5m))
        );
    }

    /// <summary>With one to five products of any direction, duration and deployed share, and any margin.</summary>
    public static Site WithProducts(this Random random, Site site) =>
        site with
        {
            Battery = site.Battery! with { AncillaryMargin = random.Pick<double?>(null, 0, 0.05) },
            AncillaryServices =
            [
                .. Enumerable
                    .Range(0, random.Next(1, 6))
                    .Select(p => new AncillaryService(
                        $"product-{p}",
                        random.Pick<ServiceDirection>(),
                        random.Pick(10, 30, 60, 120, 240),
                        random.Pick(0, 0, 0.15, 0.5, 1)
                    )),
            ],
        };

    /// <summary>Any mix of resources, interval and causal method.</summary>
    public static Site Site(this Random random)
    {
        var minutes = random.Pick(5, 10, 15, 20, 30, 60);
        var method = new Method
        {
            Strategy = random.Pick(
                Strategy.EnergyValue,
                Strategy.EnergyValue,
                Strategy.RecedingHorizon,
                Strategy.RecedingHorizon,
                Strategy.DayAheadSchedule,
                Strategy.NoStorage
            ),
            Scenario = random.Pick(Scenario.Stochastic, Scenario.Stochastic, Scenario.Deterministic),
            Objective = random.Pick<Objective>(),
            PriceTiming = random.Pick<PriceTiming>(),
            Alpha = random.Pick(0.99, 0.75),
            Horizon = random.Pick(1, 12, 48, 1800 / minutes),
        };
        var market = NewYork with
        {
            RealTimeMinutes = minutes,
            BidDeadline = random.Pick<LocalTime>(new(5, 0), new(10, 30)),
            ResultsBy = new(13, 30),
        };
        return new("site", market, method)
        {
            Battery = random.Battery(),
            HasLoad = random.Next(3) > 0,
            Solar = random.Pick(null, FullSite.Solar),
            Wind = random.Pick(null, FullSite.Wind),
            Grid = random.Pick<GridConnection?>(null, null, new(new(1200), new(300))),
        };
    }
}
