package dash

import "testing"

const sampleRecordings = "--load ../cli/testdata/recordings/"

func TestGradientsShowsARecordingsMeasuredError(t *testing.T) {
	// PyTorch finds these errors against a limit in float64. No loop that is replayed here has the second one.
	Drive(t, sampleRecordings+"temperature.npz", 120, 40).Press("4").
		Expect("The recorded gradient is 1.3% from", "error at K = 12")
	Drive(t, sampleRecordings+"relaxed.npz", 120, 40).Press("4").
		Expect("The recorded gradient is 3.8% from", "is not recognised", "error as recorded")
	Drive(t, sampleRecordings+"no-gradient.npz", 120, 40).Press("4").Expect("The recorded plan is 21% from")
}

func TestAnOptionThatIsAppliedToARecordingIsReplayed(t *testing.T) {
	d := Drive(t, sampleRecordings+"dustbin.npz", 120, 40).Press("4").Expect("The recorded gradient", "To get within 1%")
	d.Press("enter").Expect("iterations the gradient is", "That is within 1%")
}
