package words

import (
	"fmt"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// Program describes the user's own code, so that advice can be given as changes to that code.
type Program struct {
	Batch *model.Batch
	Loss  solver.Loss
	Wrt   model.Param
	Like  string // Like is the value of --like, which names the user's loop. It may be empty.
}

// library is a Python library whose solver the user may be calling.
type library string

const (
	noLibrary  library = ""
	potLibrary library = "POT"
	ottLibrary library = "OTT"
)

var libraryOfLike = map[string]library{"pot": potLibrary, "ott": ottLibrary}

// Code returns Python code that applies an option, and a sentence that introduces the code.
// In a PyTorch loop, comments mark the lines that make the change. lines is nil if the option has no short code.
func (u Program) Code(o advice.Option) (lead string, lines []string) {
	// A loop with a setting that this code does not know would be printed wrongly.
	if !o.Loop.Alternating() {
		return "", nil
	}
	p := u.Batch.Item(0)
	lib := u.libraryFor(o, p)
	switch {
	case lib == ottLibrary && ottSupports(o):
		return "In OTT" + dtypeClause(o, p) + ":", ottCode(o)
	case lib == potLibrary && potSupports(o, p):
		return "In POT" + dtypeClause(o, p) + ":", potCode(o, p)
	case o.Method == solver.Implicit && !u.hasShortImplicitCode(p):
		return "", nil
	}
	lead = "In PyTorch"
	if lib != noLibrary {
		lead = string(lib) + " has no argument for this, so write the loop in PyTorch"
	}
	loop := torchLoop{Program: u, Option: o, problem: p}
	return lead + ", with " + loop.definitions() + ":", loop.write()
}

// libraryFor returns the library that --like names, if that library's solver runs this loop on this problem.
func (u Program) libraryFor(o advice.Option, p *model.Problem) library {
	like, _ := solver.FindLike(u.Like)
	if like.Order != o.Loop.Order || p.X0 != nil || p.Dustbin != nil || u.Loss == solver.Divergence {
		return noLibrary
	}
	return libraryOfLike[u.Like]
}

// ottSupports reports whether OTT's arguments can express the option.
// Over-relaxation must use a fixed ω from the first step, and backpropagation cannot be truncated.
func ottSupports(o advice.Option) bool {
	constantOmega := !o.Loop.Relaxed() || o.Loop.PlainIters() == 0 && !o.Loop.AutoOmega
	return constantOmega && o.Backprop == nil
}

// potSupports reports whether the option is a balanced, plain, fully unrolled loop, which is what ot.sinkhorn runs.
func potSupports(o advice.Option, p *model.Problem) bool {
	return !p.Unbalanced() && o.Method == solver.Unrolled && o.Backprop == nil && !o.Loop.Relaxed()
}

// hasShortImplicitCode reports whether the few lines of torchLoop.writeImplicit give the right gradient.
// They treat the weights as constants. For an unbalanced problem they also treat ε and ρ as constants.
func (u Program) hasShortImplicitCode(p *model.Problem) bool {
	if p.Unbalanced() {
		return u.thetaOnlyAffectsCost()
	}
	return !u.thetaIsWeights()
}

func (u Program) thetaIsWeights() bool { return u.Wrt == model.A || u.Wrt == model.B }

func (u Program) thetaOnlyAffectsCost() bool {
	return !u.thetaIsWeights() && u.Wrt != model.Eps && u.Wrt != model.Rho
}

// dtypeClause tells the user to convert the inputs, if the option needs another dtype. Otherwise it returns "".
func dtypeClause(o advice.Option, p *model.Problem) string {
	if o.Loop.Dtype == p.Loop.Dtype {
		return ""
	}
	return ", with the inputs in " + string(o.Loop.Dtype)
}

var ottMethodArguments = map[solver.Method]string{
	solver.Unrolled: "implicit_diff=None, use_danskin=False,",
	solver.Implicit: "use_danskin=False,",
	solver.Envelope: "use_danskin=True,",
}

func ottCode(o advice.Option) []string {
	lines := []string{
		"sinkhorn.Sinkhorn(",
		fmt.Sprintf("    min_iterations=%d, max_iterations=%d, inner_iterations=1,", o.Iters, o.Iters),
	}
	if o.Loop.Relaxed() {
		lines = append(lines, fmt.Sprintf("    momentum=acceleration.Momentum(value=%s),", Exact(o.Loop.Omega)))
	}
	lines = append(lines, "    "+ottMethodArguments[o.Method], ")")
	if o.Change == advice.ChangeEps {
		lines = append(lines, "# and give the geometry epsilon="+Exact(o.Eps))
	}
	return lines
}

func potCode(o advice.Option, p *model.Problem) []string {
	var method string
	if o.Loop.Domain != p.Loop.Domain {
		method = `, method="sinkhorn_log"`
	}
	const call = "P = ot.sinkhorn(a, b, C, %s, numItermax=%d, stopThr=0, warn=False%s)"
	return []string{fmt.Sprintf(call, Exact(o.Eps), o.Iters, method)}
}
