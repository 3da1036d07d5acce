package allow

import (
	"testing"

	"sinkscope/model"
)

func TestOnlyListedFieldsMayBeSet(t *testing.T) {
	list := Only(Fields{Problem: []string{"Eps"}, Loop: []string{"Order"}})
	for want, p := range map[string]model.Problem{
		"":                {Eps: 1, Loop: model.Loop{Order: model.RowsCols}},
		"X0":              {Eps: 1, X0: []float64{0}},
		"Rho":             {Rho: [2]float64{0, 1}},
		"Loop.OmegaAfter": {Loop: model.Loop{OmegaAfter: new(0)}},
	} {
		if got := list.FirstUnlisted(&p); got != want || list.Allows(&p) != (want == "") {
			t.Errorf("%+v sets the unlisted field %q, want %q", p, got, want)
		}
	}
}

func TestTheNameLoopAllowsAnyLoop(t *testing.T) {
	if !Only(Fields{Problem: []string{"Loop"}}).Allows(&model.Problem{Loop: model.Loop{Omega: 1.5}}) {
		t.Error("a relaxed loop is not allowed")
	}
}

func TestAMisspeltNamePanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("there was no panic")
		}
	}()
	Only(Fields{Loop: []string{"Omgea"}})
}
