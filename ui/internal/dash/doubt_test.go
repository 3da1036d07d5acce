package dash

import (
	"strings"
	"testing"
)

// refute fails if the screen shows one of the phrases.
func (d *Driver) refute(phrases ...string) *Driver {
	d.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(d.text(), phrase) {
			d.t.Errorf("the screen says %q:\n%s", phrase, d.screen())
		}
	}
	return d
}

const fewClusters = "--preset clusters --n 8 --m 6 "

func TestAnIllConditionedRunReadsSoInEveryView(t *testing.T) {
	d := Drive(t, fewClusters+"--eps 0.004", 80, 24).Press("> > > space")
	d.Expect("■", "The limit is ill-conditioned").refute("converged", "only rounding")
	d.Press("4").Expect("For a gradient", "in doubt")
	d.Press("5").Expect("? in doubt", "the derivative's count is in doubt")
	d.Press("1 x + + + + + +").Expect("ε 4e-3, θ ε) is ill-conditioned")
}

func TestBlocksAreNotTakenForIllConditioning(t *testing.T) {
	writeFiles(t, map[string]string{"cost.csv": "0,1,inf\n1,0.5,inf\ninf,inf,0\n"})
	Drive(t, "--cost cost.csv --eps 1", 160, 45).settle().Press("5").Expect("Doubling ε", "converged").refute("doubt", "ill-")
}

func TestAHopelessRunSaysThatItHasNotConverged(t *testing.T) {
	Drive(t, "--n 3 --m 3 --eps 1e-9", 80, 24).Press("space").Expect("k = 100000 ", "It has not converged").refute("✓")
}

func TestAToleranceUnderRoundingIsNotClaimed(t *testing.T) {
	const caveat = "Rounding leaves more than 1e-16"
	d := Drive(t, small, 80, 24).settle().refute("Rounding leaves")
	d.Press("t").Type("1e-16").Press("enter").Expect(caveat).Press("4").Expect("For a gradient", caveat)
}
