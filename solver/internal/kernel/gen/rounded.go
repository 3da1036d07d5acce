package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rounding emits the routines that round their results to a low-precision format. They round either by adding and
// subtracting a large constant, or by converting to float32 and back. Their formulas are in the kernel package's
// rounded.go.
type rounding struct {
	*generator
	method string // method is the name of a constant in the kernel package: "byAddition" or "byConversion".
}

// roundedOperations emits the routines that round their results to a narrow number format.
func (g *generator) roundedOperations() {
	for _, method := range []string{"byAddition", "byConversion"} {
		r := rounding{generator: g, method: method}
		r.round()
		r.arithmetic("add", g.add)
		r.arithmetic("sub", g.sub)
		r.arithmetic("mul", g.mul)
		r.arithmetic("div", func(a, b operand.Op) vector { return g.binary(g.VDIVPD, b, a) })
		r.exp()
		r.shiftedExp()
		r.addProducts()
		r.addSquares()
		r.subtractSlopes()
	}
}

// begin starts a routine that rounds its results to a low-precision format. The returned function emits code that
// rounds a vector register in place, and returns the same register.
func (r rounding) begin(name, parameters, result string) (round func(vector) vector) {
	field := fmt.Sprintf("rounded[%s].%s", r.method, name)
	r.beginRoutine(field, name+"_"+r.method+"_", "(format *[5]float64, "+parameters+")"+result)
	if r.method == "byConversion" {
		return r.convertToFloat32AndBack
	}
	format := r.Load(r.Param("format"), r.GP64())
	constant := func(index int) vector { return r.broadcast(operand.Mem{Base: format, Disp: index * floatBytes}) }
	minPower, maxPower := constant(0), constant(1)
	shift := constant(2)
	scaleUp, scaleDown := constant(3), constant(4)
	return func(v vector) vector {
		large := r.binary(r.VANDPD, r.exponentMask(), v)
		r.VMAXPD(minPower, large, large)
		r.VMINPD(maxPower, large, large)
		r.VMULPD(shift, large, large)
		r.VADDPD(large, v, v)
		r.VSUBPD(large, v, v)
		r.VMULPD(scaleUp, v, v)
		r.VMULPD(scaleDown, v, v)
		return v
	}
}

// exponentMask returns a vector with only the exponent bits set, which are the bits of +Inf.
func (r rounding) exponentMask() vector { return r.constant(math.Inf(1)) }

func (r rounding) convertToFloat32AndBack(v vector) vector {
	r.VCVTPS2PD(r.toFloat32(v), v)
	return v
}

// toFloat32 converts v in place, and returns the half of the register that holds the result.
func (r rounding) toFloat32(v vector) reg.Register {
	if r.isAVX512() {
		r.VCVTPD2PS(v, v.AsY())
		return v.AsY()
	}
	r.VCVTPD2PSY(v, v.AsX())
	return v.AsX()
}

// roundedSquare emits R(R(v)²), where R is the given rounding. It overwrites v. Conversions are slow, so a float32 is
// squared before it is converted back.
func (r rounding) roundedSquare(v vector, round func(vector) vector) vector {
	if r.method != "byConversion" {
		round(v)
		return round(r.mul(v, v))
	}
	narrow := r.toFloat32(v)
	r.VMULPS(narrow, narrow, narrow)
	r.VCVTPS2PD(narrow, v)
	return v
}

func (r rounding) round() {
	round := r.begin("round", "dst, x []float64", "")
	dst, x := r.sliceBase("dst"), r.sliceBase("x")
	r.eachWindow(r.sliceLength("dst"), func(w window) { w.store(dst, round(w.load(x))) })
	r.emitReturn()
}

func (r rounding) arithmetic(name string, operation func(a, b operand.Op) vector) {
	round := r.begin(name, "dst, x, y []float64", "")
	dst := r.sliceBase("dst")
	x, y := r.sliceBase("x"), r.sliceBase("y")
	r.eachWindow(r.sliceLength("dst"), func(w window) { w.store(dst, round(operation(w.load(x), w.load(y)))) })
	r.emitReturn()
}

// eachExp emits a loop that computes an exponential for each element of the generated routine's dst slice. A window
// is a run of elements that fills one vector register. The loop interleaves as many windows as the registers allow.
// For a window w, argument(w) supplies the inputs to exp, and use(w, result) receives the outputs.
func (r rounding) eachExp(argument func(window) vector, use func(w window, result vector)) {
	interleaved := 3
	if r.isAVX512() {
		interleaved = 8
	}
	r.stream(r.sliceLength("dst"), []int{interleaved}, func(windows []window) {
		remainders := make([]vector, len(windows))
		powers := make([]vector, len(windows))
		for i, w := range windows {
			remainders[i], powers[i] = r.splitExponent(argument(w))
		}
		for i, series := range r.taylor(remainders) {
			use(windows[i], r.mul(series, powers[i]))
		}
	})
}

func (r rounding) exp() {
	round := r.begin("exp", "dst, x []float64", "")
	dst, x := r.sliceBase("dst"), r.sliceBase("x")
	r.eachExp(func(w window) vector { return w.load(x) }, func(w window, result vector) {
		// Taking max(x, exp(x)) passes an input of NaN or +Inf through to the result. It changes no other result, because
		// exp(x) > x.
		r.VMAXPD(w.load(x), result, result)
		w.store(dst, round(result))
	})
	r.emitReturn()
}

func (r rounding) shiftedExp() {
	round := r.begin("shiftedExp", "dst, x, y, shift []float64", "")
	dst, x := r.sliceBase("dst"), r.sliceBase("x")
	y, shift := r.sliceBase("y"), r.sliceBase("shift")
	r.eachExp(
		func(w window) vector { return round(r.sub(round(r.add(w.load(x), w.load(y))), w.load(shift))) },
		func(w window, result vector) { w.store(dst, round(result)) })
	r.emitReturn()
}

func (r rounding) addProducts() {
	round := r.begin("addProducts", "dst, x, y []float64", "")
	dst := r.sliceBase("dst")
	x, y := r.sliceBase("x"), r.sliceBase("y")
	r.eachWindow(r.sliceLength("dst"), func(w window) {
		w.store(dst, round(r.add(round(r.mul(w.load(x), w.load(y))), w.load(dst))))
	})
	r.emitReturn()
}

func (r rounding) addSquares() {
	round := r.begin("addSquares", "dst, y []float64, x float64", "")
	dst, y := r.sliceBase("dst"), r.sliceBase("y")
	x := r.broadcastParam("x")
	r.eachWindow(r.sliceLength("dst"), func(w window) {
		square := r.roundedSquare(r.sub(x, w.load(y)), round)
		w.store(dst, r.add(square, w.load(dst)))
	})
	r.emitReturn()
}

func (r rounding) subtractSlopes() {
	round := r.begin("subtractSlopes", "dst, weights, y []float64, x float64", " float64")
	dst := r.sliceBase("dst")
	weights, y := r.sliceBase("weights"), r.sliceBase("y")
	x := r.broadcastParam("x")
	sums := r.zeros(4)
	r.stream(r.sliceLength("dst"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			weight := w.load(weights)
			slope := round(r.mul(r.add(weight, weight), round(r.sub(x, w.load(y)))))
			r.VADDPD(slope, sums[i], sums[i])
			w.store(dst, r.sub(w.load(dst), slope))
		}
	})
	r.returnScalar(r.sumAllLanes(sums))
}
