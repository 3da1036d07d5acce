package words

import (
	"math"
	"testing"
)

func TestRelativeErrorIsAPercentageFromOneThousandthUp(t *testing.T) {
	for _, c := range []struct {
		ratio float64
		want  string
	}{
		{0, "0"}, {2.8e-14, "2.8e-14"}, {1e-6, "1e-6"}, {1e-4, "1e-4"}, {9.9e-4, "9.9e-4"}, {9.99e-4, "0.1%"},
		{1e-3, "0.1%"}, {0.0025, "0.25%"}, {0.01, "1%"}, {0.0999, "10%"}, {0.47, "47%"}, {1, "100%"},
		{7.44, "744%"}, {1234, "120,000%"}, {1e7, "1e7"}, {math.NaN(), Unknown}, {math.Inf(1), Unknown},
	} {
		if got := RelativeError(c.ratio); got != c.want {
			t.Errorf("RelativeError(%g) = %q, want %q", c.ratio, got, c.want)
		}
	}
}
