package main

import "testing"

// This derivative's floor is 6e-4 of its norm, and it is still half wrong after 100,000 steps.
func TestAHighFloorDoesNotCutAForecastShort(t *testing.T) {
	sharp, err := draw(1, 157)
	var s score
	if err == nil {
		err = s.try(sharp, 100_000)
	}
	if err != nil || s.unmeasured != 1 || s.unmeasuredMiss != 0 {
		t.Errorf("%s gives %+v (%v)", sharp.name, s, err)
	}
}
