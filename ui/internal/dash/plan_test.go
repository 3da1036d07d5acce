package dash

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/ui/internal/words"
)

func TestThePlanNamesItsLeadingPairsAndPointingThetaKeepsK(t *testing.T) {
	writeFiles(t, map[string]string{"c.csv": ",Quay,Mill,Yard\nAsh,0.5,2,3\nElm,2,1,0.1\n", "a.csv": "3\n1\n"})
	d := Drive(t, "--cost c.csv --a a.csv --eps 1", 80, 24).Press("N").settle().Press("3")
	plan := d.State.Plan().RawMatrix().Data
	d.Expect("The heaviest pair is Ash → Quay (P = " + words.Number(slices.Max(plan), 3))
	d.Do("next listed pair").Do("next listed pair").Expect("Source 1 (Ash) sends", "target 2 (Mill)")
	d.Press("enter").settle()
	if d.K != 10 || d.Setup.Spec.Entry != "1,2" {
		t.Errorf("k = %d, in %s", d.K, d.Setup.CommandLine())
	}
	d.Expect("most sensitive to cost 1,2 is", "target 2 (Mill)")
}

func TestErrorsThatAreRoundingAreNotPainted(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("N 3 m m").Expect("error P − P* at k = 10", "% of it is positive")
	d.Do("go to iteration").Type("2000").Press("enter").Expect("error P − P* at k = 2,000", "zero to rounding")
	if screen := d.screen(); strings.ContainsAny(screen, "█▒#≡") {
		t.Errorf("rounding is painted:\n%s", screen)
	}
}

func TestLowPrecisionRoundingIsFaint(t *testing.T) {
	d := Drive(t, small+" --dtype float32", 80, 24).GoTo(400).Press("3 m m").
		Expect("error P − P* at k = 400", "only float32 rounding")
	screen, spots := d.draw()
	area := spots[len(d.views)].Area
	if cells := screen.Sub(area.Min.X, area.Min.Y, area.Dx(), area.Dy()).String(); strings.ContainsAny(cells, "█▒") {
		t.Errorf("rounding is at the end of the scale:\n%s", d.screen())
	}
}

func TestTheDustbinIsNamedAndLeftOutOfTheScale(t *testing.T) {
	d := Drive(t, "--preset matching --n 8 --m 8", 80, 24).Do("forward by 100").Press("3").Expect("plan P at k = 100")
	plan, peak := d.State.Plan(), 0.0
	for i := range 8 {
		peak = max(peak, floats.Max(plan.RawRowView(i)[:8]))
	}
	// Six of the eight points have partners. The dustbin's corner entry holds their mass, and must not set the scale.
	d.Expect("takes over half the weight of 2 sources and 2 targets", "dustbin", words.Number(peak, 2)+" │")
	d.Do("given order").Press(strings.Repeat("right up ", 8)).
		Expect(fmt.Sprintf("Source 1 sends %s to the dustbin", words.Number(plan.At(0, 8), 4)))
	d.Press("enter").settle()
	if d.Setup.Spec.Wrt != model.Dustbin {
		t.Errorf("got %s", d.Setup.CommandLine())
	}
}

func TestBalanceCanBeComparedWithDropping(t *testing.T) {
	d := Drive(t, "--preset outliers --n 18 --m 12", 80, 24).Do("forward by 100").Press("3").
		Expect("at k = 100", "drops most of the weight of 3 sources", "× dropped", `type "balanced"`)
	d.Do("balanced").Expect("The balanced plan must also serve the 3 sources", "extra link")
	if d.Setup.Problem.Unbalanced() {
		t.Error("the problem is still unbalanced")
	}
	d.Do("balanced").Expect("The converged plan moves", "at k = 100")
}
