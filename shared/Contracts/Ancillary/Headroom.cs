namespace Kilobid.Contracts;

/// <summary>What a battery could have added to its set-point throughout an interval. Each is a size.</summary>
/// <param name="UpKw">Within its rating and the grid limit, as is the next.</param>
/// <param name="UpKwh">At its terminals, from the stored energy down to the floor.</param>
/// <param name="DownKwh">At its terminals, from the stored energy up to the ceiling.</param>
public sealed record Headroom(Kilowatts UpKw, Kilowatts DownKw, KilowattHours UpKwh, KilowattHours DownKwh);
