package engine

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"sinkscope/model"
)

// These problems are large enough to be shared among the cores, and long enough for the tape to forget matrices.
func TestALargeGradientInFloat32IsNearThatInFloat64(t *testing.T) {
	const n, m = 411, 333
	cases := []struct {
		dimension int
		eps       float64
		metric    model.Metric
		domain    model.Domain
		form      model.Form
	}{
		{1, 2, model.SqEuclidean, model.LogDomain, model.PotentialsForm},
		{67, 20, model.SqEuclidean, model.ExpDomain, model.InPlaceForm},
		{3, 1, model.Euclidean, model.LogDomain, model.InPlaceForm},
		{13, 0.3, model.Cosine, model.ExpDomain, model.PotentialsForm},
	}
	for _, c := range cases {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(c.dimension), 22))
			p := &model.Problem{
				Source: normalMatrix(random, n, c.dimension, 1), Target: normalMatrix(random, m, c.dimension, 1),
				Metric: c.metric, Eps: c.eps, Loop: model.Loop{Domain: c.domain, Form: c.form},
			}
			settings := GradSettings{Method: Unrolled, Iters: 8, Wrt: []model.Param{model.Source, model.Target, model.Eps}}
			want := must(alongEps(t.Context(), p).Grad(t.Context(), settings))
			p.Loop.Dtype = model.Float32
			got := must(alongEps(t.Context(), p).Grad(t.Context(), settings))
			for _, wrt := range settings.Wrt {
				if deviation := got.Compare(want, wrt); !deviation.RelativeKnown || !(deviation.Relative < 1e-4) {
					t.Errorf("the gradient in %s deviates by %+v", wrt, deviation)
				}
			}
		})
	}
}
