package setup

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/words"
)

// LikeNames lists the values of --like.
func LikeNames() (names []string) {
	for _, like := range solver.Likes() {
		names = append(names, like.Name)
	}
	return names
}

// like returns the loop that --like names, or the zero Like, which sets nothing.
func (s *Setup) like() solver.Like {
	like, _ := solver.FindLike(s.Spec.Like)
	return like
}

func deviationRule(like solver.Like) string {
	return fmt.Sprintf("%s × the standard deviation of the cost, by --like %s", exact(like.EpsDeviations), like.Name)
}

// LikeFlags returns the words that say what --like set, less what other flags overrode. A stopping rule has none.
func (s *Setup) LikeFlags() (flags []string) {
	if s.Like == nil {
		return nil
	}
	like, p := s.Like, s.Problem
	add := func(inForce bool, flag, value string) {
		if inForce {
			flags = append(flags, "--"+flag, value)
		}
	}
	add(p.Loop.Order == like.Order, "order", string(like.Order))
	add(like.Iters > 0 && s.Grad.Iters == like.Iters, "iters", strconv.Itoa(like.Iters))
	add(p.Eps == like.Eps || s.EpsRule == deviationRule(*like), "eps", exact(p.Eps))
	add(like.RowsSumToOne && p.Mass == float64(s.data.sources.size()), "mass", "n")
	if like.Dustbin != nil && p.Dustbin != nil {
		add(*p.Dustbin == *like.Dustbin, "dustbin", exact(*like.Dustbin))
	}
	add(like.Reference != "" && p.Reference == like.Reference, "reference", string(like.Reference))
	add(like.Domain != "" && p.Loop.Domain == like.Domain && p.Loop.Dtype.LowPrecision(), "domain", string(like.Domain))
	add(!s.Spec.NoGradient && s.Grad.Method == like.Method(s.Grad.Loss), "method", string(s.Grad.Method))
	return flags
}

func (s *Setup) likeSentence() string {
	var parts []string
	if flags := s.LikeFlags(); flags != nil {
		parts = append(parts, strings.Join(flags, " "))
	}
	if s.Grad.Stop != "" {
		parts = append(parts, "its stopping rule: "+words.Rule(s.Grad.Stop))
	}
	if parts == nil {
		parts = []string{"nothing, since other flags override it"}
	}
	return fmt.Sprintf("--like %s (%s) sets %s.", s.Like.Name, s.Like.Of, strings.Join(parts, ", and "))
}

// blameLike explains a refusal that speaks of a flag which the user never typed.
func (s *Setup) blameLike(reason string) string {
	like, spec := s.like(), s.Spec
	var set string
	switch {
	case like.Dustbin != nil && spec.Dustbin == "" && strings.Contains(reason, "dustbin"):
		set = "--dustbin " + exact(*like.Dustbin)
	case like.Reference != "" && spec.Reference == "" && strings.Contains(reason, "reference "+string(like.Reference)):
		set = "--reference " + string(like.Reference)
	case like.Order != "" && spec.Order == "" && strings.Contains(reason, "begins with the rows"):
		set = "--order " + string(like.Order)
	case like.Implicit && spec.Method == "" && strings.Contains(reason, "unrolled"):
		set = "--method " + string(s.Grad.Method)
	}
	if note := fmt.Sprintf(" (--like %s sets %s)", like.Name, set); set != "" && !strings.HasSuffix(reason, note) {
		return reason + note
	}
	return reason
}

// withLikeBlamed applies blameLike to an error of the model or of a file.
func (s *Setup) withLikeBlamed(err error) error {
	if fault, ok := errors.AsType[*model.InputError](err); ok {
		explained := *fault
		explained.Reason = s.blameLike(fault.Reason)
		return &explained
	}
	if fault, ok := errors.AsType[*matfile.Error](err); ok {
		fault.Reason = s.blameLike(fault.Reason)
	}
	return err
}
