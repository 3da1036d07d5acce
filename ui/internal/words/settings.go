package words

import (
	"cmp"
	"fmt"

	"sinkscope/model"
)

// A Setting is a phrase for a flag that is not at its default.
type Setting struct{ Flag, Phrase string }

// Settings lists how a problem and its loop differ from the paper's.
func Settings(p *model.Problem) (all []Setting) {
	add := func(differs bool, flag, phrase string) {
		if differs {
			all = append(all, Setting{flag, phrase})
		}
	}
	loop, omega := p.Loop, Short(p.Loop.Omega)
	if loop.AutoOmega {
		omega = "2/(1 + √gap)"
	}
	if p.Dustbin != nil {
		add(true, "dustbin", "dustbin score "+Short(*p.Dustbin))
	}
	add(p.TotalMass() != 1 && (p.Dustbin == nil || p.Mass != 0), "mass", "mass "+Number(p.TotalMass(), 10))
	add(p.Unbalanced(), "rho", "unbalanced with "+Penalties(p.Rho))
	add(p.Unbalanced(), "reference", "reference "+string(cmp.Or(p.Reference, model.Product)))
	add(loop.Order != "" && loop.Order != model.ColsRowsCols, "order", "order "+string(loop.Order))
	add(loop.Relaxed(), "omega", "ω = "+omega+" after "+Plural(loop.PlainIters(), "plain iteration"))
	add(loop.Dtype.LowPrecision(), "dtype", fmt.Sprintf("%s in the %s domain", loop.Dtype, cmp.Or(loop.Domain, model.LogDomain)))
	return all
}
