package store

import (
	"strings"
	"testing"

	"sinkscope/solver"
)

func TestSpectrumLeavesUnresolvedGapsAndMissingPairsBlank(t *testing.T) {
	spectrum := &solver.Spectrum{Values: []float64{1, 1, 0.25}, Gaps: []float64{0, 1e-16, 0.75}}
	var got strings.Builder
	if err := WriteSpectrum(&got, spectrum, [2]complex128{1, 0.25}, [2]complex128{0.5 + 2i, 0.5 - 2i}); err != nil {
		t.Fatal(err)
	}
	want := "index,eigenvalue,gap,mu1_real,mu1_imag,mu2_real,mu2_imag\n" +
		"1,1,0,1,0,0.25,0\n" +
		"2,1,,0.5,2,0.5,-2\n" +
		"3,0.25,0.75,,,,\n"
	if got.String() != want {
		t.Errorf("wrote\n%swant\n%s", got.String(), want)
	}
}
