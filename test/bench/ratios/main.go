// Command ratios reads the output of the benchmarks, takes the median of each
// figure's runs, and prints the ratios beside their targets.
package main

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// figures holds the runs of each figure, by benchmark and unit.
type figures map[string][]float64

func (f figures) add(line string) {
	fields := strings.Fields(line)
	if len(fields) < 4 || !strings.HasPrefix(fields[0], "Benchmark") {
		return
	}
	name := regexp.MustCompile(`^Benchmark|-\d+$`).ReplaceAllString(fields[0], "")
	for i := 2; i+1 < len(fields); i += 2 {
		v, err := strconv.ParseFloat(fields[i], 64)
		if err == nil {
			figure := name + " " + fields[i+1]
			f[figure] = append(f[figure], v)
		}
	}
}

// median is NaN for a benchmark that has not run.
func (f figures) median(name string) float64 {
	runs := slices.Sorted(slices.Values(f[name]))
	if len(runs) == 0 {
		return math.NaN()
	}
	return (runs[len(runs)/2] + runs[(len(runs)-1)/2]) / 2
}

func (f figures) ratio(a, b string) float64 { return f.median(a) / f.median(b) }

func atLeast(what string, v, target float64) {
	row(what, v, fmt.Sprint("at least ", target), v >= target)
}

func atMost(what string, v, target float64) {
	row(what, v, fmt.Sprint("at most ", target), v <= target)
}

func show(what string, v float64) { row(what, v, "", true) }

func row(what string, v float64, target string, met bool) {
	if !met {
		target += ": MISSED"
	}
	if !math.IsNaN(v) {
		fmt.Printf("%-66s %9.2f  %s\n", what, v, target)
	}
}

func main() {
	f := figures{}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		f.add(lines.Text())
	}
	if len(f) == 0 {
		fmt.Fprintln(os.Stderr, "ratios: the input has no benchmark")
		os.Exit(1)
	}
	fmt.Println()
	f.engine()
	f.growth()
	f.sockets()
	f.turns()
	f.restartsAndReports()
}

func (f figures) engine() {
	const what = "Times faster than free5gc/ngap, "
	faster := func(cells string) float64 {
		return f.ratio("Free5GC/cells="+cells+" ns/op", "Warning/cells="+cells+" ns/op")
	}
	atLeast(what+"16 cells", faster("16"), 2)
	show(what+"1638 cells", faster("1638"))
	atLeast(what+"16384 cells", faster("16384"), 20)
	atLeast("  with the list shuffled", f.ratio("Free5GC/cells=16384 ns/op", "Shuffled ns/op"), 15)
	for _, work := range []string{"reload", "setup", "pages", "save"} {
		wait := f.ratio("LockWait "+work+"-ms", "LockWait warning-ms")
		atMost("Longest wait for the lock over one warning, 4,096 DUs: "+work, wait, 3)
	}
}

// growth prints what ten times the input costs.
func (f figures) growth() {
	const target = 12
	for _, unit := range []string{"ns/op", "B/op"} {
		cells := f.ratio("Warning/cells=16384 "+unit, "Warning/cells=1638 "+unit)
		atMost("Growth from 1,638 to 16,384 cells, "+unit, cells, target)
		dus := f.ratio("DUs/dus=1000 "+unit, "DUs/dus=100 "+unit)
		atMost("Growth from 100 to 1,000 DUs, "+unit, dus, target)
		live := f.ratio("Live/live=1000 "+unit, "Live/live=100 "+unit)
		show("A warning among 1,000 live ones over one among 100, "+unit, live)
	}
	reload := f.ratio("SiteReload/dus=4090 ns/op", "SiteReload/dus=409 ns/op")
	atMost("Growth from 409 to 4,090 DUs, a reload", reload, target)
	setup := f.ratio("SiteSetup/dus=4090 ns/op", "SiteSetup/dus=409 ns/op")
	atMost("Growth from 409 to 4,090 DUs, all setting up", setup, target)
	held := f.ratio("Live/live=1000 held-B", "Live/live=100 held-B")
	atMost("Growth from 100 to 1,000 live warnings, memory held", held, target)
}

func (f figures) sockets() {
	for _, dus := range []string{"1", "32", "512"} {
		over := func(q string) float64 {
			return f.ratio("Wire/dus="+dus+" gateway-"+q+"-us", "Wire/dus="+dus+" bare-"+q+"-us")
		}
		atMost("Wire latency over a bare forwarder's, "+dus+" DUs, median", over("p50"), 1.4)
		show("  at the 99th percentile", over("p99"))
	}
	for _, link := range []string{"delay=0", "delay=10ms"} {
		rate := f.ratio("Relay/"+link+" gateway-msg/s", "Relay/"+link+" bare-msg/s")
		atLeast("Relay rate over a bare copy loop's, "+link, rate, 1)
	}
	show("Relay delay over a bare copy loop's", f.ratio("Relay/delay=0 gateway-p50-us", "Relay/delay=0 bare-p50-us"))
	overIdle := func(flooded string) float64 {
		return f.ratio("Saturated "+flooded+"-p50-us", "Saturated busy-machine-p50-us")
	}
	atMost("A warning with another DU flooded, over one beside the flood", overIdle("other-du"), 1.5)
	atMost("A warning with its own DU flooded, over one beside the flood", overIdle("same-du"), 2.5)
}

func (f figures) turns() {
	atMost("Milliseconds that turns are late, 99th percentile", f.median("Turns late-p99-ms"), 100)
	show("  with the waits that the schedule asks for", f.median("Turns pause-p99-ms"))
	atMost("Share of a core that turns take", f.median("Turns cores"), 0.25)
	urgent := f.ratio("Urgent/busy p50-ms", "Urgent/idle p50-ms")
	atMost("A real alert on 512 busy DUs that take turns, over one on idle DUs", urgent, 2)
}

func (f figures) restartsAndReports() {
	atMost("Peak resident MB, 16,384 cells with 100 live warnings", f.median("Restart peak-MB"), 50)
	atMost("Seconds for a report from a full journal", f.median("Report/serials=100/dus=4096 ns/op")/1e9, 5)
	atMost("  if every entry is about the warning", f.median("Report/serials=1/dus=4096 ns/op")/1e9, 5)
	atMost("  peak resident MB of the gateway", f.median("Report/serials=1/dus=4096 peak-MB"), 100)
	atMost("Milliseconds of pause in a restart, 512 DUs", f.median("Pause/dus=512 pause-ms"), 250)
	atMost("Growth of that to 4,096 DUs", f.ratio("Pause/dus=4096 pause-ms", "Pause/dus=512 pause-ms"), 8)
	atMost("Milliseconds from a start to a confirmed warning", f.median("Restart serving-ms"), 1000)
}
