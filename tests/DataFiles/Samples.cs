namespace Kilobid.Tests.DataFiles;

/// <summary>Synthetic files in each publisher's layout. Every value is made up.</summary>
internal static class Samples
{
    public static readonly Dictionary<string, Sample> All = new()
    {
        ["ISO-NE hourly report, autumn"] = new(
            "day-ahead-price --location NEMA",
            "2019-11-03T04:00Z 1|2019-11-03T05:00Z 2|2019-11-03T06:00Z 3|2019-11-03T07:00Z 4",
            """
            "C","Day-Ahead synthetic report"
            "H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price","Energy Component"
            "H","Date","HE","String","String","Number","Number"
            "D","11/03/2019","01","4000",".H.INTERNAL_HUB",9,9
            "D","11/03/2019","01","4008",".Z.NEMASSBOST",1,9
            "D","11/03/2019","02","4008",".Z.NEMASSBOST",2,9
            "D","11/03/2019","02X","4008",".Z.NEMASSBOST",3,9
            "D","11/03/2019","03","4008",".Z.NEMASSBOST",4,9
            "T","5 lines"
            """
        ),
        ["ISO-NE five minutes, dated in its title"] = new(
            "real-time-price --location .Z.NEMASSBOST",
            "2019-07-01T04:00Z 1|2019-07-01T04:05Z 2",
            """
            "C","Five-Minute synthetic report"
            "C","Report for: 07/01/2019 - 07/01/2019"
            "H","Location ID","Local Time","Energy Component","LMP"
            "H","Number","Time","$/MWh","$/MWh"
            "D",4008,00:00:00,9,1
            "D",4007,00:00:00,9,9
            "D",4008,00:05:00,9,2
            "T","3 lines"
            """
        ),
        ["SMD sheet without spring's hour 2"] = new(
            "real-time-price",
            "2019-03-10T05:00Z 1|2019-03-10T06:00Z 2|2019-03-10T07:00Z 3",
            "Date,Hr_End,DA_LMP,DA_EC,RT_LMP,RT_EC\n2019-03-10,01,9,9,1,9\n2019-03-10,03,9,9,2,9\n2019-03-10,04,9,9,3,9\n"
        ),
        ["SMD sheet with a filler for it"] = new(
            "day-ahead-price",
            "2019-03-10T05:00Z 1|2019-03-10T06:00Z 2|2019-03-10T07:00Z 3",
            "Date,Hour,DA_LMP,DA_EC,RT_LMP,RT_EC\n2019-03-10,1,1,9,9,9\n2019-03-10,2,1.5,9,9,9\n2019-03-10,3,2,9,9,9\n2019-03-10,4,3,9,9,9\n"
        ),
        ["ISO-NE JSON with a lone row"] = new(
            "real-time-price",
            "2019-07-01T14:00Z 1.5",
            """{"FiveMinLmps":{"FiveMinLmp":{"BeginDate":"2019-07-01T10:00:00.000-04:00","Location":{"@LocId":"4000","$":"HUB"},"LmpTotal":1.5,"LossComponent":9}}}"""
        ),
        ["ISO-NE XML"] = new(
            "day-ahead-price --location 4001",
            "2019-07-01T14:00Z 2",
            """
            <HourlyLmps xmlns="http://WEBSERV.iso-ne.com">
            <HourlyLmp><BeginDate>2019-07-01T10:00:00.000-04:00</BeginDate><Location LocId="4000">A </Location><LmpTotal>9</LmpTotal></HourlyLmp>
            <HourlyLmp><BeginDate>2019-07-01T10:00:00.000-04:00</BeginDate><Location LocId="4001">B </Location><LmpTotal>2</LmpTotal></HourlyLmp>
            </HourlyLmps>
            """
        ),
        ["NYISO real time: an odd stamp, then look-ahead rows"] = new(
            "real-time-price",
            "2019-07-01T14:00Z 10|2019-07-01T14:05Z 32",
            Nyiso(
                "07/01/2019 10:05:00,10",
                "07/01/2019 10:07:00,20",
                "07/01/2019 10:10:00,40",
                "07/01/2019 10:15:00,99",
                "07/01/2019 10:30:00,99",
                "07/01/2019 10:45:00,99"
            )
        ),
        ["NYISO real time as the clock goes back"] = new(
            "real-time-price",
            "2019-11-03T05:50Z 1|2019-11-03T05:55Z 2|2019-11-03T06:00Z 3",
            Nyiso("11/03/2019 01:55:00,1", "11/03/2019 01:00:00,2", "11/03/2019 01:05:00,3")
        ),
        ["NYISO real time as the clock goes forward"] = new(
            "real-time-price",
            "2019-03-10T06:50Z 1|2019-03-10T06:55Z 2|2019-03-10T07:00Z 3",
            Nyiso("03/10/2019 01:55:00,1", "03/10/2019 03:00:00,2", "03/10/2019 03:05:00,3")
        ),
        ["ERCOT real time with its energy-weighted twin first"] = new(
            "real-time-price",
            "2019-11-03T06:45Z 1|2019-11-03T07:00Z 2",
            """
            DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice,DSTFlag
            11/03/2019,2,4,LZ_WEST,LZEW,9,N
            11/03/2019,2,4,LZ_WEST,LZ,1,N
            11/03/2019,2,1,LZ_WEST,LZ,2,Y
            """
        ),
        ["ERCOT day-ahead up to 24:00"] = new(
            "day-ahead-price",
            "2019-07-02T04:00Z 1|2019-07-02T05:00Z 2",
            "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price\n7/1/2019,24:00,N,HB,1\n7/2/2019,01:00,N,HB,2\n"
        ),
        ["ERCOT ancillary prices as the clock goes back"] = new(
            "ancillary-price --column REGUP",
            "2019-11-03T06:00Z 1|2019-11-03T07:00Z 2",
            "Delivery Date,Hour Ending,Repeated Hour Flag,REGDN,REGUP \n11/03/2019,02:00,N,9,1\n11/03/2019,02:00,Y,9,2\n"
        ),
        ["CAISO, unsorted, with components"] = new(
            "day-ahead-price",
            "2019-07-01T07:00Z 1|2019-07-01T08:00Z 2",
            """
            INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,MARKET_RUN_ID,LMP_TYPE,MW
            2019-07-01T08:00:00-00:00,2019-07-01T09:00:00-00:00,2019-07-01,2,N,DAM,MCC,9
            2019-07-01T08:00:00-00:00,2019-07-01T09:00:00-00:00,2019-07-01,2,N,DAM,LMP,2
            2019-07-01T07:00:00-00:00,2019-07-01T08:00:00-00:00,2019-07-01,1,N,DAM,LMP,1
            """
        ),
        ["PJM with a superseded row"] = new(
            "real-time-price",
            "2019-07-01T04:00Z 1|2019-07-01T05:00Z 2",
            """
            datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_rt,total_lmp_rt,row_is_current,version_nbr
            7/1/2019 4:00:00 AM,7/1/2019 12:00:00 AM,1,HUB,9,1,True,2
            7/1/2019 4:00:00 AM,7/1/2019 12:00:00 AM,1,HUB,9,9,False,1
            7/1/2019 5:00:00 AM,7/1/2019 1:00:00 AM,1,HUB,9,2,True,1
            """
        ),
        ["EIA, a column for each zone"] = new(
            "day-ahead-price --location SP-15",
            "2019-07-01T07:00Z 1|2019-07-01T08:00Z 2",
            """
            Synthetic Day-Ahead prices
            UTC Timestamp (Interval Ending),Local Date,Hour Number,NP-15 LMP,SP-15 LMP,SP-15 (Energy)
            2019-07-01 08:00:00,2019-07-01,1,9,1,9
            2019-07-01 09:00:00,2019-07-01,2,9,2,9
            """
        ),
        ["NSRDB in standard time, stamped mid-hour"] = new(
            "irradiance",
            "2019-07-01T17:00Z 1|2019-07-01T18:00Z 2",
            "Source,Location ID,Time Zone,GHI Units\nNSRDB,1,-5,w/m2\nYear,Month,Day,Hour,Minute,Clearsky GHI,GHI\n2019,7,1,12,30,9,1\n2019,7,1,13,30,9,2\n"
        ),
        ["Renewables.ninja, direct and diffuse"] = new(
            "irradiance",
            "2019-07-01T16:00Z 750",
            "# Synthetic, in the layout of Renewables.ninja\ntime,local_time,electricity,irradiance_direct,irradiance_diffuse\n2019-07-01 16:00,2019-07-01 12:00,9,0.5,0.25\n"
        ),
        ["Green Button with a multiplier, beside gas"] = new(
            "load",
            "2019-07-01T14:00Z 2|2019-07-01T14:15Z 4",
            """
            <feed xmlns="http://www.w3.org/2005/Atom">
            <entry><link rel="self" href="T/1"/><content><ReadingType><powerOfTenMultiplier>-1</powerOfTenMultiplier><uom>72</uom></ReadingType></content></entry>
            <entry><link rel="self" href="T/2"/><content><ReadingType><powerOfTenMultiplier>0</powerOfTenMultiplier><uom>169</uom></ReadingType></content></entry>
            <entry><link rel="self" href="M/1"/><link rel="related" href="T/1"/><content><MeterReading/></content></entry>
            <entry><link rel="self" href="M/2"/><link rel="related" href="T/2"/><content><MeterReading/></content></entry>
            <entry><link rel="self" href="M/2/B"/><content><IntervalBlock>
            <IntervalReading><timePeriod><duration>900</duration><start>1561989600</start></timePeriod><value>9</value></IntervalReading>
            </IntervalBlock></content></entry>
            <entry><link rel="self" href="M/1/B"/><content><IntervalBlock>
            <IntervalReading><timePeriod><duration>900</duration><start>1561989600</start></timePeriod><value>5000</value></IntervalReading>
            <IntervalReading><timePeriod><duration>900</duration><start>1561990500</start></timePeriod><value>10000</value></IntervalReading>
            </IntervalBlock></content></entry>
            </feed>
            """
        ),
        ["A utility's export, import less export"] = new(
            "load --time-zone America/Chicago --column import(kwh)-export(kwh)",
            "2019-07-01T05:00Z 4|2019-07-01T05:15Z -2",
            """
            Name,SYNTHETIC

            TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST
            Electric usage,2019-07-01,00:00,00:14,1,0,$0.20
            Electric usage,2019-07-01,00:15,00:29,0,0.5,($0.05)
            """
        ),
        ["Newest first through the repeated hour"] = new(
            "load --time-zone America/New_York",
            "2019-11-03T04:00Z 1|2019-11-03T05:00Z 2|2019-11-03T06:00Z 3|2019-11-03T07:00Z 4",
            "When,kW\n2019-11-03 02:00,4\n2019-11-03 01:00,3\n2019-11-03 01:00,2\n2019-11-03 00:00,1\n"
        ),
        ["A row for each day"] = new(
            "load --time-zone UTC",
            string.Join('|', Enumerable.Range(0, 24).Select(hour => $"2019-07-01T{hour:00}:00Z {hour + 1}")),
            $"Usage in kWh\nDate,{string.Join(',', Enumerable.Range(1, 24).Select(hour => $"HE{hour}"))},Total\n2019-07-01,{string.Join(',', Enumerable.Range(1, 24))},300\n"
        ),
        ["Unix times"] = new(
            "wind-speed --unit km/h",
            "2019-07-01T14:00Z 10|2019-07-01T15:00Z 5",
            "time,v\n1561989600,36\n1561993200,18\n"
        ),
        ["Irregular stamps"] = new(
            "load",
            "2019-07-01T14:00Z 1|2019-07-01T14:05Z 2|2019-07-01T14:10Z 4|2019-07-01T14:15Z 6|2019-07-01T14:20Z 7",
            "time,kw\n2019-07-01T14:00Z,1\n2019-07-01T14:05Z,2\n2019-07-01T14:10Z,1\n2019-07-01T14:12Z,6\n2019-07-01T14:15Z,6\n2019-07-01T14:20Z,7\n"
        ),
    };

    public static string Nyiso(params string[] rows) =>
        "Time Stamp,LBMP ($/MWHr),Name,PTID\n" + string.Concat(rows.Select(row => $"{row},WEST,61752\n"));

    /// <param name="Options">From the kind on.</param>
    /// <param name="Reading">Each interval's start and value.</param>
    internal sealed record Sample(string Options, string Reading, string Text);
}
