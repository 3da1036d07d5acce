package dash

import (
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file offers a sample of the points in place of a long wait.

// sampleOffer returns a note that offers a sample, or no note unless the clouds are very large.
func (d *dashboard) sampleOffer() []string {
	const veryManyPairs = 5e7 // From about this size, the counts take more than a few seconds to appear.
	n, m := d.Setup.Problem.Dims()
	if float64(n)*float64(m) < veryManyPairs || !d.Setup.GainsFromSample() {
		return nil
	}
	return []string{"Clouds this large can take minutes to converge. For a quick look at " +
		words.Int(setup.QuickSample) + ` points of each, press ?, type "sample" and press enter.`}
}

// toggleSample opens a sample of the clouds, or all of their points if a sample is open.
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
