package dash

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// curves returns the left part of the chart's rows, without the legend, the axis or the panel of eigenvalues.
func (d *Driver) curves() string {
	var rows []string
	for _, row := range strings.Split(d.screen(), "\n") {
		if strings.HasPrefix(row, "│") && !strings.Contains(row, "└") {
			rows = append(rows, string([]rune(row)[:49]))
		}
	}
	return strings.Join(rows, "\n")
}

func TestEveryStepChangesTheCurves(t *testing.T) {
	d := Drive(t, "", 80, 24).settle().Expect("Press n to take one step")
	for _, start := range []int{0, 25, 500} {
		d.GoTo(start).settle().refute("close-up")
		for range 12 {
			before := d.curves()
			if d.Press("n").settle().curves() == before {
				t.Fatalf("the step to k = %d changed no cell:\n%s", d.K, d.screen())
			}
		}
	}
	d.Expect("close-up", "The derivative lags because").Press("esc").refute("close-up").Expect("│ k 0 ")
}

func TestAStepsFactorIsTheRatioOfTheReadings(t *testing.T) {
	reading := regexp.MustCompile(`── plan (\d+)%`)
	factor := regexp.MustCompile(`Iteration 1 multiplied the plan's error by ([\d.]+) `)
	d := Drive(t, "", 80, 24).settle()
	number := func(pattern *regexp.Regexp) float64 {
		match := pattern.FindStringSubmatch(d.text())
		if match == nil {
			t.Fatalf("no %v in:\n%s", pattern, d.screen())
		}
		value, _ := strconv.ParseFloat(match[1], 64)
		return value
	}
	before := number(reading)
	d.Press("n").settle()
	got := number(factor)
	want := number(reading) / before
	if math.Abs(got-want) > 0.01 {
		t.Errorf("the sentence gives %g, and the legend %g", got, want)
	}
}

func TestTheDefaultChartIsCalm(t *testing.T) {
	d := Drive(t, "", 80, 24).RunQuickly().Expect("converged", "The derivative lags because").
		refute("λ₂^k", "OTT", "√ρ", "1e-12 ┤")
	for _, label := range []string{"plan", "derivative", "tolerance 1e-6", "100% ┤"} {
		if !strings.Contains(d.curves(), label) {
			t.Errorf("the chart lacks %q:\n%s", label, d.screen())
		}
	}
	d.Press("d").Expect("λ₂^k", "OTT", "√ρ^k is far from tight")
	d.Press("d l").Expect("times the plan's", "The ratio grows like k")
}
