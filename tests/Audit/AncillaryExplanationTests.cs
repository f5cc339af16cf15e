using Kilobid.Audit.Explanations;
using Kilobid.Markets;

namespace Kilobid.Tests.Audit;

public sealed class AncillaryExplanationTests
{
    [Theory] // Spare kW up and down, spare kWh up and down. 100 kW both ways for two hours takes 100 kW and 200 kWh.
    [InlineData(100, 150, 200, 250, "Down, they took 100 of the 150 kW and 200 of the 250 kWh that were to spare.")]
    [InlineData(100, 100, 199.5, 200, ": energy up fell 0.5 kWh short, with 199.5 to spare of the 200 needed.")]
    [InlineData(90, 100, 200, 0, "; energy down fell 200 kWh short, with 0 to spare of the 200 needed.")]
    [InlineData(100, 40, 200, 200, ": power down fell 60 kW short, with 40 to spare of the 100 needed.")]
    [InlineData(0, 0, 0, 0, "the battery would not have answered a call.")]
    public void A_shortfall_names_each_rule_that_failed_and_by_how_much(
        int upKw,
        int downKw,
        decimal upKwh,
        int downKwh,
        string end
    )
    {
        var asked = Obligation.Of(new AncillaryService("regulation", ServiceDirection.Both, 120, 0), 100);
        var room = new Headroom(new(upKw), new(downKw), new(upKwh), new(downKwh));
        Assert.EndsWith(end, AncillaryExplanation.Delivery(asked, room, isRead: true));
    }
}
