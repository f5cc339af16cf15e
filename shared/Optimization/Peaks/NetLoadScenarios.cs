using System.Numerics;
using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// Ways in which net load may go on: the forecast, plus what the same forecast missed from the same clock time on each
/// recent day. Lists hold all scenarios of one step, then all of the next. No sum crosses vector lanes.
/// </summary>
public sealed class NetLoadScenarios
{
    /// <summary>With fewer recent days, some stand for more than one.</summary>
    public const int Count = 32;

    private readonly NetLoadProfile _profile;
    private readonly float[] _loadErrors;
    private readonly float[] _generationErrors;
    private readonly float _mostGenerationKw;

    public NetLoadScenarios(NetLoadProfile profile)
    {
        _profile = profile;
        (_loadErrors, _generationErrors) = (ByClock(profile.Load.ErrorsKw, 2), ByClock(profile.Generation.ErrorsKw, 2));
        _mostGenerationKw = (float)profile.Model.Generation.RecentKw.DefaultIfEmpty(float.MaxValue).Max();
    }

    /// <summary>How far scenarios reach: a day.</summary>
    public int Steps => _profile.StepsPerDay;

    /// <summary>Which recent day stands behind a scenario. The latest are the first to count twice.</summary>
    public int DayOf(int scenario) => _profile.Model.Days.Length - 1 - (scenario % Math.Max(1, _profile.Model.Days.Length));

    /// <summary>The recent days themselves, from midnight; the usual day if there are none.</summary>
    public float[] Recent()
    {
        var (load, generation) = (ByClock(_profile.Model.Load.RecentKw, 1), ByClock(_profile.Model.Generation.RecentKw, 1));
        for (var i = 0; i < load.Length; i++)
            load[i] = _profile.Model.Days.IsEmpty ? (float)_profile[i / Count].Usual.NetLoadKw : load[i] - generation[i];
        return load;
    }

    /// <summary>Fills in the steps from one on, given the power in that step or the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int from, PowerSample last, int first, Span<float> netLoadKw)
    {
        var (then, mostKw) = (_profile[from].Clock, new Vector<float>(Math.Max(_mostGenerationKw, (float)last.GenerationKw)));
        for (var step = 0; step < Steps; step++)
        {
            var (lead, clock) = (first + step - from, _profile[first + step].Clock);
            var (loadKw, generationKw) = _profile.Drift(from, last, first + step);
            var (now, before) = (Math.Min(then + lead, (2 * Steps) - 1) * Count, then * Count);
            var loadShare = (float)_profile.Load.Carried(then, clock, lead);
            var generationShare = (float)_profile.Generation.Carried(then, clock, lead);
            for (var k = 0; k < Count; k += Vector<float>.Count)
            {
                var load = new Vector<float>((float)loadKw) + new Vector<float>(_loadErrors, now + k)
                    - (loadShare * new Vector<float>(_loadErrors, before + k));
                var generation = new Vector<float>((float)generationKw) + new Vector<float>(_generationErrors, now + k)
                    - (generationShare * new Vector<float>(_generationErrors, before + k));
                (load - Vector.ClampNative(generation, Vector<float>.Zero, mostKw)).CopyTo(netLoadKw[((step * Count) + k)..]);
            }
        }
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
