package recording

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
)

// narrowestDtype returns the least precise number format that holds every value of an array exactly. The values are
// a better guide than the type declared in the file, because bfloat16 is saved as float32.
func narrowestDtype(array *mat.Dense) model.Dtype {
	for _, dtype := range []model.Dtype{model.BFloat16, model.Float16, model.Float32} {
		if holdsExactly(tensor.FormatOf(dtype), array) {
			return dtype
		}
	}
	return model.Float64
}

func holdsExactly(format *tensor.Format, array *mat.Dense) bool {
	for i := range array.RawMatrix().Rows {
		for _, value := range array.RawRowView(i) {
			if !math.IsInf(value, 0) && format.Round(value) != value {
				return false
			}
		}
	}
	return true
}

// roundoff returns the largest relative error of rounding a number to the given format. For float64 it returns the
// larger value 1e-8, because ε is fitted from sums of squares, which keep only half of float64's digits.
func roundoff(dtype model.Dtype) float64 {
	const fitAccuracy = 1e-8
	return max(tensor.FormatOf(dtype).Spacing/2, fitAccuracy)
}

// smallestNormal returns the smallest positive normal number of a format. Smaller numbers lose precision, and
// eventually underflow to zero.
func smallestNormal(dtype model.Dtype) float64 {
	switch dtype {
	case model.Float16:
		return 0x1p-14
	case model.Float64:
		return 0x1p-1022
	}
	return 0x1p-126
}

// roundest returns the number with the fewest significant digits that lies within value ± uncertainty. People
// choose round settings, so this number is the likeliest true value.
func roundest(value, uncertainty float64) float64 {
	if math.Abs(value) <= uncertainty {
		return 0
	}
	const float64Digits = 17
	for digits := 1; digits < float64Digits; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
		if math.Abs(rounded-value) <= uncertainty {
			return rounded
		}
	}
	return value
}

// quantile returns the number below which the given share of the values lie. It returns 0 if there are no values.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return sorted[min(int(share*float64(len(sorted))), len(sorted)-1)]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// medianDeviation returns the median distance of the values from a centre.
func medianDeviation(values []float64, centre float64) float64 {
	distances := make([]float64, len(values))
	for i, value := range values {
		distances[i] = math.Abs(value - centre)
	}
	return median(distances)
}
