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

// This file says which flags --like stands for. applySettings applies --like to the problem.

// LikeNames lists the values of --like.
func LikeNames() (names []string) {
	for _, like := range solver.Likes() {
		names = append(names, like.Name)
	}
	return names
}

// like returns the loop that --like names, as its authors run it on this problem if the problem is known yet.
// Without --like it returns the zero Like, which sets nothing.
func (s *Setup) like() solver.Like {
	like, _ := solver.FindLike(s.Spec.Like)
	if s.Batch != nil {
		return like.For(&s.Batch.Problem)
	}
	return like
}

func setsEps(like solver.Like) bool { return like.Eps > 0 || like.EpsDeviations > 0 }

// flagsSetBy names the flags that a known loop stands for. A stopping rule counts as --iters.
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

// ChooseLike sets --like, and clears the flags that would override the chosen loop.
// It clears nothing for "none", or for an unknown name, which Build will refuse.
func (s *Spec) ChooseLike(name string) {
	s.Like = name
	like, err := solver.FindLike(name)
	if err != nil {
		return
	}
	s.Domain = "" // a known loop that names no domain runs in the log domain
	for _, flag := range flagsSetBy(like) {
		Find(flag).clear(s)
	}
}

// likeValue returns the value that --like gives one of the flags in flagsSetBy.
// inForce is false if something else has overridden that value, or if the value has no effect.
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

// likeNotices tells the user where the replay of --like may differ from what its library does.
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

// pooledEpsNotice says that a batch shares one ε, where the known loop would take one from each item's costs.
func (s *Setup) pooledEpsNotice(like solver.Like) string {
	notice := fmt.Sprintf("ε = %.4g comes from the pooled costs of the batch, but %s takes its ε from each problem",
		s.Problem.Eps, like.Of)
	own, ok := like.EpsFor(model.BatchOf(s.Problem))
	if !ok {
		return notice
	}
	return fmt.Sprintf("%s; to replay one item as it does, add for example --item %d --eps %.6g", notice, s.Item+1, own)
}

// deviationRule describes an ε that a known loop computes from the standard deviation of the cost.
func deviationRule(like solver.Like) string {
	multiple := formatExact(like.EpsDeviations)
	return fmt.Sprintf("%s × the standard deviation of the cost, by --like %s", multiple, like.Name)
}

// SetByLike names the flags whose values in force come from --like.
func (s *Setup) SetByLike() []string {
	if s.Like == nil {
		return nil
	}
	return slices.DeleteFunc(flagsSetBy(*s.Like), func(flag string) bool {
		_, inForce := s.likeValue(flag)
		return !inForce
	})
}

// LikeFlags returns the flags of SetByLike as the words of a command line. A stopping rule has no flag.
func (s *Setup) LikeFlags() (args []string) {
	for _, flag := range s.SetByLike() {
		value, _ := s.likeValue(flag)
		args = append(args, "--"+flag, value)
	}
	return args
}

// likeSentence tells the user what --like has set.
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

// likeHint returns the words to add to an error that involves a flag, if --like has set that flag for the user.
// Otherwise it returns "". It may be called before the Setup is complete.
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
