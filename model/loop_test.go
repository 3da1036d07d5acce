package model_test

import (
	"testing"

	"sinkscope/model"
)

func TestALoopSaysWhatKindItIs(t *testing.T) {
	for _, c := range []struct {
		loop              model.Loop
		plain, stationary bool
	}{
		{plain: true, stationary: true},
		{loop: model.Loop{Order: model.RowsCols, Omega: 1, OmegaAfter: new(3)}, plain: true, stationary: true},
		{loop: model.Loop{Dtype: model.Float64, Domain: model.ExpDomain}, plain: true, stationary: true},
		{loop: model.Loop{Omega: 1.5}, stationary: true},
		{loop: model.Loop{AutoOmega: true}, stationary: true},
		{loop: model.Loop{Dtype: model.Float32}},
	} {
		if c.loop.Plain() != c.plain || c.loop.Stationary() != c.stationary || !c.loop.Alternating() {
			t.Errorf("%+v: plain %v, stationary %v, alternating %v",
				c.loop, c.loop.Plain(), c.loop.Stationary(), c.loop.Alternating())
		}
	}
}
