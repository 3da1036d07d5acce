package words

import (
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// Program is what is known of the user's own code.
type Program struct {
	Batch *model.Batch
	Loss  solver.Loss
	Wrt   model.Param
	Like  string // the name of their loop, or empty
}

// Code returns the change that an option asks of the program: a sentence, and lines of Python,
// of which those that make the change have a comment. There are none if it has no short form.
func (u Program) Code(o advice.Option) (lead string, lines []string) {
	p := u.Batch.Item(0)
	library := map[string]string{"pot": "POT", "ott": "OTT"}[u.Like]
	if like, _ := solver.FindLike(u.Like); like.Order != o.Loop.Order || p.X0 != nil || p.Dustbin != nil || u.Loss == solver.Divergence {
		library = "" // their solver is not this loop
	}
	switch {
	case library == "OTT" && o.Backprop == nil && (!o.Loop.Relaxed() || o.Loop.PlainIters() == 0 && !o.Loop.AutoOmega):
		return "In OTT" + inFormat(o, p) + ":", ottCode(o)
	case library == "POT" && !p.Unbalanced() && o.Method == solver.Unrolled && o.Backprop == nil && !o.Loop.Relaxed():
		return "In POT" + inFormat(o, p) + ":", potCode(o, p)
	case o.Method == solver.Implicit && (u.inWeights() || p.Unbalanced() && !u.inData()):
		return "", nil
	}
	code := torchLoop{Program: u, Option: o, p: p}
	if lead = "In PyTorch"; library != "" {
		lead = library + " has no argument for this, so write the loop in PyTorch"
	}
	return lead + ", with " + code.names() + ":", code.write()
}

func (u Program) inWeights() bool { return u.Wrt == model.A || u.Wrt == model.B }

// inData reports whether θ acts through the cost alone.
func (u Program) inData() bool { return !u.inWeights() && u.Wrt != model.Eps && u.Wrt != model.Rho }

func inFormat(o advice.Option, p *model.Problem) string {
	if o.Loop.Dtype == p.Loop.Dtype {
		return ""
	}
	return ", with the inputs in " + string(o.Loop.Dtype)
}

func ottCode(o advice.Option) []string {
	arguments := []string{fmt.Sprintf("min_iterations=%d, max_iterations=%d, inner_iterations=1,", o.Iters, o.Iters)}
	if o.Loop.Relaxed() {
		arguments = append(arguments, fmt.Sprintf("momentum=acceleration.Momentum(value=%s),", Exact(o.Loop.Omega)))
	}
	arguments = append(arguments, map[solver.Method]string{
		solver.Unrolled: "implicit_diff=None, use_danskin=False,", solver.Implicit: "use_danskin=False,", solver.Envelope: "use_danskin=True,",
	}[o.Method])
	lines := strings.Split("sinkhorn.Sinkhorn(\n    "+strings.Join(arguments, "\n    ")+"\n)", "\n")
	if o.Change == advice.ChangeEps {
		lines = append(lines, fmt.Sprintf("# and give the geometry epsilon=%s", Exact(o.Eps)))
	}
	return lines
}

func potCode(o advice.Option, p *model.Problem) []string {
	method := ""
	if o.Loop.Domain != p.Loop.Domain {
		method = `, method="sinkhorn_log"`
	}
	return []string{fmt.Sprintf("P = ot.sinkhorn(a, b, C, %s, numItermax=%d, stopThr=0, warn=False%s)", Exact(o.Eps), o.Iters, method)}
}
