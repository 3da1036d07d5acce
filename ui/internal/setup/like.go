package setup

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/words"
)

// This file handles --like, which imitates a known implementation of Sinkhorn's algorithm. It says which other
// flags each value of --like implies. The function applySettings applies those flags to the problem.

// LikeNames lists the values of --like.
func LikeNames() (names []string) {
	for _, like := range solver.Likes() {
		names = append(names, like.Name)
	}
	return names
}

// like returns the settings of the known Sinkhorn implementation that --like names. If the problem has already been
// built, the settings are those that the implementation would use for this problem. Without --like, the result is
// the zero Like, which sets nothing.
func (s *Setup) like() solver.Like {
	like, _ := solver.FindLike(s.Spec.Like)
	if s.Batch != nil {
		return like.For(&s.Batch.Problem)
	}
	return like
}

func setsEps(like solver.Like) bool { return like.Eps > 0 || like.EpsDeviations > 0 }

// flagsSetBy returns the names of the flags that --like sets in order to imitate the given Sinkhorn implementation.
// If the implementation has a stopping rule, that rule counts as setting --iters.
func flagsSetBy(like solver.Like) []string {
	names := []string{"order", "iters"}
	add := func(sets bool, name string) {
		if sets {
			names = append(names, name)
		}
	}
	add(setsEps(like), "eps")
	add(like.MassOf(like.Order) != "", "mass")
	add(like.Dustbin != nil, "dustbin")
	add(like.Reference != "", "reference")
	add(like.Domain != "", "domain")
	add(like.Form != "", "form")
	return append(names, "method")
}

// ChooseLike sets --like to the named Sinkhorn implementation, and clears the flags that would override that
// implementation's settings. If the name is "none" or is unknown, no flags are cleared. An unknown name is rejected
// later, by Build.
func (s *Spec) ChooseLike(name string) {
	s.Like = name
	like, err := solver.FindLike(name)
	if err != nil {
		return
	}
	s.Domain = "" // an implementation that specifies no domain runs in the log domain
	for _, flag := range flagsSetBy(like) {
		Find(flag).clear(s)
	}
}

// likeValue returns the value that --like gives to the named flag, which must be one that --like sets. (--like
// imitates a known Sinkhorn implementation.) inForce is false if the value is overridden or has no effect.
func (s *Setup) likeValue(flag string) (value string, inForce bool) {
	like, p := s.like(), s.Problem
	switch flag {
	case "order":
		return string(like.Order), p.Loop.Order == like.Order
	case "iters":
		return strconv.Itoa(like.Iters), like.Iters > 0 && s.Grad.Iters == like.Iters
	case "eps":
		return formatExact(p.Eps), p.Eps == like.Eps || s.EpsRule == deviationRule(like)
	case "mass":
		count := like.MassOf(p.Loop.Order)
		return s.countName(count), s.massIs(count)
	case "dustbin":
		return formatExact(*like.Dustbin), p.Dustbin != nil && *p.Dustbin == *like.Dustbin
	case "reference":
		return string(like.Reference), p.Reference == like.Reference
	case "domain":
		return string(like.Domain), p.Loop.Domain == like.Domain && p.Loop.Dtype.LowPrecision()
	case "form":
		return string(like.Form), p.Loop.Form == like.Form && p.Loop.Dtype.LowPrecision()
	case "method":
		return string(s.Grad.Method), !s.Spec.NoGradient && s.Grad.Method == like.Method(s.Grad.Loss)
	}
	return "", false
}

// likeNotices returns warnings about where sinkscope's imitation of the library named by --like may differ from the
// real library.
func (s *Setup) likeNotices() []string {
	like := s.like()
	var notices []string
	if like.Stop == solver.POTUnbalancedRule && s.Spec.Reference == "" && s.Problem.Reference != model.Ones {
		notices = append(notices, "POT takes the entropy against a ⊗ b from version 0.9.5 on, and so does this replay; "+
			"earlier versions take it against all ones, which is --reference ones")
	}
	if like.EpsDeviations > 0 && s.EpsRule == deviationRule(like) && s.Batch.Varies(model.Cost) {
		notices = append(notices, s.pooledEpsNotice(like))
	}
	return notices
}

// pooledEpsNotice returns a warning that the whole batch shares one ε. The library named by --like would instead
// compute a separate ε from each item's costs.
func (s *Setup) pooledEpsNotice(like solver.Like) string {
	notice := fmt.Sprintf("ε = %.4g comes from the pooled costs of the batch, but %s takes its ε from each problem",
		s.Problem.Eps, like.Of)
	own, ok := like.EpsFor(model.BatchOf(s.Problem))
	if !ok {
		return notice
	}
	return fmt.Sprintf("%s; to replay one item as it does, add for example --item %d --eps %.6g", notice, s.Item+1, own)
}

// deviationRule returns text that explains how --like chose ε, for an implementation that sets ε to a multiple of
// the cost's standard deviation.
func deviationRule(like solver.Like) string {
	multiple := formatExact(like.EpsDeviations)
	return fmt.Sprintf("%s × the standard deviation of the cost, by --like %s", multiple, like.Name)
}

// SetByLike returns the names of the flags whose current values were set by --like.
func (s *Setup) SetByLike() []string {
	if s.Like == nil {
		return nil
	}
	return slices.DeleteFunc(flagsSetBy(*s.Like), func(flag string) bool {
		_, inForce := s.likeValue(flag)
		return !inForce
	})
}

// LikeFlags returns the flags that --like has set, with their values, as command-line arguments. A stopping rule is
// left out, because no flag expresses it.
func (s *Setup) LikeFlags() (args []string) {
	for _, flag := range s.SetByLike() {
		value, _ := s.likeValue(flag)
		args = append(args, "--"+flag, value)
	}
	return args
}

// likeSentence returns a sentence that lists the flags and the stopping rule that --like has set.
func (s *Setup) likeSentence() string {
	var parts []string
	if args := s.LikeFlags(); args != nil {
		parts = append(parts, strings.Join(args, " "))
	}
	if s.Grad.Stop != "" {
		parts = append(parts, "its stopping rule: "+words.Rule(s.Grad.Stop))
	}
	if parts == nil {
		parts = []string{"nothing, since other flags override it"}
	}
	return fmt.Sprintf("--like %s (%s) sets %s.", s.Like.Name, s.Like.Of, strings.Join(parts, ", and "))
}

// likeHint returns text such as " (--like NAME sets --FLAG VALUE)", to append to an error about the named flag. It
// returns "" if --like did not set that flag. It may be called before the Setup is complete.
func (s *Setup) likeHint(flag string) string {
	like, spec := s.like(), s.Spec
	var value string
	switch {
	case flag == "dustbin" && like.Dustbin != nil && spec.Dustbin == "":
		value = formatExact(*like.Dustbin)
	case flag == "reference" && spec.Reference == "":
		value = string(like.Reference)
	case flag == "order" && spec.Order == "":
		value = string(like.Order)
	case flag == "method" && like.Implicit && spec.Method == "":
		value = string(s.Grad.Method)
	}
	return valueIf(value != "", fmt.Sprintf(" (--like %s sets --%s %s)", like.Name, flag, value))
}
