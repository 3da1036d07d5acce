package dash

import (
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file lets the user switch to a sample of the points, to avoid a long wait on very large point clouds.

// sampleOffer returns a note that suggests running on a sample of the points. It returns nil unless the point
// clouds are very large.
func (d *dashboard) sampleOffer() []string {
	// With about this many source-target pairs or more, the iteration counts take more than a few seconds to appear.
	const veryManyPairs = 5e7
	n, m := d.Setup.Problem.Dims()
	if float64(n)*float64(m) < veryManyPairs || !d.Setup.GainsFromSample() {
		return nil
	}
	return []string{"Clouds this large can take minutes to converge. For a quick look at " +
		words.Int(setup.QuickSample) + ` points of each, press ?, type "sample" and press enter.`}
}

// toggleSample switches the transport problem between the full point clouds and a sample of their points.
func (d *dashboard) toggleSample() {
	switch {
	case d.requested.Sample > 0 && !d.Setup.GainsFromSample():
		d.Change(func(spec *setup.Spec) { spec.Sample = 0 })
		d.Say("The problem has all its points again.")
	case d.Setup.GainsFromSample():
		d.Change(func(spec *setup.Spec) { spec.Sample = setup.QuickSample })
		d.Say("This is a sample, so its counts may differ. The same action goes back.")
	default:
		d.Say("Only large clouds of points can be sampled, and not those of a recording.")
	}
}
