using System.Numerics;
using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// Ways in which net load may go on: the forecast, plus what the same forecast missed from the same clock time on each
/// recent day. Each has a margin for what a demand window's last interval may bring, which nothing can make up for.
/// Lists hold all scenarios of one step, then all of the next. No sum crosses vector lanes.
/// </summary>
public sealed class NetLoadScenarios
{
    /// <summary>With fewer recent days, some stand for more than one.</summary>
    public const int Count = 32;

    // A peak comes on the day that is least like the ones before it, so their errors are too small.
    private const float Widening = 1.5f;

    // In standard deviations of a step's error, and in the usual day's largest rise within a step.
    private const double MarginScore = 2.5;
    private const double MarginRises = 0.7;
    private const double WorstRises = 2;

    private readonly NetLoadProfile _profile;
    private readonly float[] _loadErrors;
    private readonly float[] _generationErrors;
    private readonly float _mostGenerationKw;

    // By clock step. Generation cannot fall by more than there is.
    private readonly float[] _loadMarginKw;
    private readonly float[] _generationMarginKw;
    private readonly float _lastShare;
    private readonly PowerSample _worst;

    /// <param name="window">How many intervals a demand window has.</param>
    public NetLoadScenarios(NetLoadProfile profile, int window)
    {
        (_profile, _lastShare) = (profile, 1f / window);
        var startsStep = (window - 1) % profile.IntervalsPerStep == 0;
        float[] Margins(ResourceProfile resource, double withinStepKw) =>
            startsStep
                ? Array.ConvertAll(resource.StepDeviationsKw(), kw => (float)Math.Max(withinStepKw, MarginScore * kw))
                : [.. Enumerable.Repeat((float)withinStepKw, Steps)];
        _loadMarginKw = Margins(profile.Load, MarginRises * profile.Model.RiseKw.ToDouble());
        _generationMarginKw = Margins(profile.Generation, 0);
        double Worst(ResourceProfile resource, int sign) =>
            startsStep
                ? Enumerable
                    .Range(0, resource.ErrorsKw.Length)
                    .SkipLast(1)
                    .Select(i => sign * resource.MissedKw(i, 1))
                    .Append(0)
                    .Max()
                : 0;
        _worst = new(
            Math.Max(Worst(profile.Load, 1), WorstRises * profile.Model.RiseKw.ToDouble()),
            Worst(profile.Generation, -1)
        );
        (_loadErrors, _generationErrors) = (ByClock(profile.Load.ErrorsKw, 2), ByClock(profile.Generation.ErrorsKw, 2));
        for (var i = 0; i < _loadErrors.Length; i++)
            (_loadErrors[i], _generationErrors[i]) = (Widening * _loadErrors[i], Widening * _generationErrors[i]);
        _mostGenerationKw = (float)profile.Model.Generation.RecentKw.DefaultIfEmpty(float.MaxValue).Max();
    }

    /// <summary>How far scenarios reach: a day.</summary>
    public int Steps => _profile.StepsPerDay;

    /// <summary>Which recent day stands behind a scenario. The latest are the first to count twice.</summary>
    public int DayOf(int scenario) =>
        _profile.Model.Days.Length - 1 - (scenario % Math.Max(1, _profile.Model.Days.Length));

    /// <summary>The recent days themselves, from midnight; the usual day if there are none.</summary>
    public float[] Recent()
    {
        var (load, generation) = (
            ByClock(_profile.Model.Load.RecentKw, 1),
            ByClock(_profile.Model.Generation.RecentKw, 1)
        );
        for (var i = 0; i < load.Length; i++)
        {
            load[i] = _profile.Model.Days.IsEmpty
                ? (float)_profile[i / Count].Usual.NetLoadKw
                : load[i] - generation[i] + Margin(i / Count, new(generation[i]))[0];
        }

        return load;
    }

    /// <summary>Fills in the steps from one on, given the power in that step or the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int from, PowerSample last, int first, Span<float> netLoadKw)
    {
        var (then, mostKw) = (
            _profile[from].Clock,
            new Vector<float>(Math.Max(_mostGenerationKw, (float)last.GenerationKw))
        );
        for (var step = 0; step < Steps; step++)
        {
            var (lead, clock) = (first + step - from, _profile[first + step].Clock);
            var (loadKw, generationKw) = _profile.Drift(from, last, first + step);
            var (now, before) = (Math.Min(then + lead, (2 * Steps) - 1) * Count, then * Count);
            var loadShare = (float)_profile.Load.Carried(then, clock, lead);
            var generationShare = (float)_profile.Generation.Carried(then, clock, lead);
            for (var k = 0; k < Count; k += Vector<float>.Count)
            {
                var load =
                    new Vector<float>((float)loadKw)
                    + new Vector<float>(_loadErrors, now + k)
                    - (loadShare * new Vector<float>(_loadErrors, before + k));
                var generation =
                    new Vector<float>((float)generationKw)
                    + new Vector<float>(_generationErrors, now + k)
                    - (generationShare * new Vector<float>(_generationErrors, before + k));
                generation = Vector.ClampNative(generation, Vector<float>.Zero, mostKw);
                (load - generation + Margin(clock, generation)).CopyTo(netLoadKw[((step * Count) + k)..]);
            }
        }
    }

    /// <summary>How far under a peak a window in a step is to be planned.</summary>
    public double MarginKw(int step, double generationKw) =>
        Margin(_profile[step].Clock, new((float)Math.Max(0, generationKw)))[0];

    /// <summary>
    /// The most that a window's last interval may add to its mean, unforeseen: the worst of the recent days, and the
    /// return of a load that has dropped under its usual power.
    /// </summary>
    public double WorstKw(int step, PowerSample last) =>
        _lastShare
        * (
            _worst.LoadKw
            + Math.Clamp(last.GenerationKw, 0, _worst.GenerationKw)
            + Math.Max(0, _profile[step].Usual.LoadKw - last.LoadKw)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Margin(int clock, Vector<float> generationKw)
    {
        var (rise, fall) = (
            new Vector<float>(_loadMarginKw[clock]),
            Vector.MinNative(generationKw, new(_generationMarginKw[clock]))
        );
        return _lastShare * Vector.SquareRoot((rise * rise) + (fall * fall));
    }

    // Each scenario's day, and the days after it in the model. The latest is followed by itself.
    private float[] ByClock(double[] recent, int days)
    {
        var values = new float[days * Steps * Count];
        for (var scenario = 0; scenario < Count && recent.Length > 0; scenario++)
        {
            for (var (step, at) = (0, DayOf(scenario) * Steps); step < days * Steps; step++, at++)
                values[(step * Count) + scenario] = (float)recent[at < recent.Length ? at : at - Steps];
        }

        return values;
    }
}
