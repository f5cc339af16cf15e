using System.Diagnostics;
using Kilobid.DataFiles;
using Kilobid.TimeSeries;
using nietras.SeparatedValues;

namespace Kilobid.Benchmarks;

/// <summary>One location out of a synthetic all-nodes file in PJM's layout, against Sep just stepping through its rows.</summary>
internal static class ReaderBenchmark
{
    private const int Nodes = 2000;
    private const string Wanted = "NODE 1234";

    public static async Task RunAsync(int megabytes)
    {
        var path = Path.GetTempFileName();
        try
        {
            Write(path, megabytes * 1_000_000L);
            var (scans, reads) = (new List<double>(), new List<double>());
            for (var round = 0; round < 5; round++)
            {
                scans.Add(Seconds(() => Scan(path)));
                reads.Add(
                    Seconds(() => SeriesFile.Read(path, [path], new(SeriesKind.RealTimePrice) { Location = Wanted }))
                );
            }
            var (scan, read) = (scans.Order().ElementAt(2), reads.Order().ElementAt(2));
            Console.WriteLine(
                $"{new FileInfo(path).Length / 1e6:N0} MB, {Scan(path):N0} rows: Sep scans it in {scan:0.00} s; one location is read in {read:0.00} s; ratio {read / scan:0.00}"
            );
            var (seconds, peak) = await Processes.MeasureAsync([
                "series",
                path,
                "--kind",
                "real-time-price",
                "--location",
                Wanted,
            ]);
            Console.WriteLine($"kilobid series, as a whole process: {seconds:0.00} s and {peak / 1e6:0} MB");
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static double Seconds(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    }

    private static long Scan(string path)
    {
        using var reader = Sep.New(',').Reader().FromFile(path);
        var rows = 0L;
        while (reader.MoveNext())
            rows++;
        return rows;
    }

    private static void Write(string path, long bytes)
    {
        using var file = new StreamWriter(path);
        file.Write(
            "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,voltage,type,zone,system_energy_price_rt,total_lmp_rt,congestion_price_rt,marginal_loss_price_rt,row_is_current,version_nbr\n"
        );
        var random = new Random(1);
        for (var time = new DateTime(2025, 6, 1); file.BaseStream.Position < bytes; time = time.AddMinutes(5))
        {
            var stamps = $"{time:M/d/yyyy h:mm:ss tt},{time.AddHours(-4):M/d/yyyy h:mm:ss tt}";
            for (var node = 0; node < Nodes; node++)
            {
                file.Write(
                    $"{stamps},{40_000 + node},NODE {node},230 KV,LOAD,ZONE,31.250000,{20 + (30 * random.NextDouble()):0.000000},0.570000,0.560000,True,1\n"
                );
            }
        }
    }
}
