package dash

import "testing"

func TestADerivativeThatRoundingHidesIsNotCountedAsConverged(t *testing.T) {
	Drive(t, "--n 40 --m 40 --eps 1e-15", 80, 24).Measured().Expect("1e-6 is not reachable in float64").refute("needs 0")
}
