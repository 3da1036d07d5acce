// Package stopping holds the default stopping rules of OTT and POT, and the driver that applies them to a loop.
package stopping

// Rule describes when a library's default Sinkhorn loop stops. It was taken from the library's source code.
type Rule struct {
	// Name identifies the rule, such as "ott". The public type solver.Rule uses the same strings.
	Name        string
	Library     string
	Description string

	FirstTest int // FirstTest is the first iteration after which the rule is tested.
	Interval  int // Interval is the number of iterations from one test to the next.
	MaxIters  int // MaxIters is the library's cap on iterations.

	// Met reports whether a residual with the given 1-norm and 2-norm is small enough to stop.
	Met func(l1, l2 float64) bool
	// MaxChange is the threshold for a rule that tests the scalings instead of the residual. Such a rule stops once
	// the relative change of the scalings in one iteration (see ScalingChange) is below MaxChange.
	MaxChange float64

	// Implicit is true if the library uses implicit differentiation by default, instead of unrolling the loop.
	Implicit  bool
	ExpDomain bool // ExpDomain is true if the library's default solver works on exp(−C/ε), not on logarithms.
}

// Rules lists the default stopping rules of OTT and POT for balanced problems. Both libraries update the columns
// and then the rows, and test the residual of the columns.
var Rules = [...]Rule{
	{
		Name:        "ott",
		Library:     "OTT",
		Description: "an L1 residual under 1e-3, tested every 10 iterations, with a cap of 2,000 iterations",
		FirstTest:   10,
		Interval:    10,
		MaxIters:    2000,
		Met:         func(l1, _ float64) bool { return l1 < 1e-3 },
		Implicit:    true,
	},
	{
		Name:        "pot",
		Library:     "POT",
		Description: "an L2 residual under 1e-9, tested after iterations 1, 11, 21, …, with a cap of 1,000 iterations",
		FirstTest:   1,
		Interval:    10,
		MaxIters:    1000,
		Met:         func(_, l2 float64) bool { return l2 < 1e-9 },
		ExpDomain:   true,
	},
}

// potUnbalanced is the rule of POT's loop for unbalanced problems.
var potUnbalanced = Rule{
	Name:        "pot-unbalanced",
	Library:     "POT",
	Description: "a relative change in u and v under 1e-6, with a cap of 1,000 iterations",
	FirstTest:   1,
	Interval:    1,
	MaxIters:    1000,
	MaxChange:   1e-6,
	ExpDomain:   true,
}

// Find returns the rule with the given name, or nil.
func Find(name string) *Rule {
	if name == potUnbalanced.Name {
		return &potUnbalanced
	}
	for i := range Rules {
		if Rules[i].Name == name {
			return &Rules[i]
		}
	}
	return nil
}

// TestsAt reports whether the library tests its residual after iteration k.
func (r *Rule) TestsAt(k int) bool {
	return k >= r.FirstTest && (k-r.FirstTest)%r.Interval == 0 && k <= r.MaxIters
}

// Loop is a sequence of iterates, starting at iterate 0. The function Drive applies stopping rules to it.
type Loop interface {
	// Advance moves to the next iterate. It reports false if there are no more iterates.
	Advance() (ok bool, err error)
	// Meets reports whether the current iterate passes the residual test of rules[i], where rules is the slice that
	// was given to Drive.
	Meets(i int) bool
}

// Outcome records the iteration at which a stopping rule ends a loop, and why.
type Outcome struct {
	Rule int // Rule is an index into the rules given to Drive.
	K    int // K is the iteration at which the rule ends the loop.
	// Met is true if the loop ends because the residual is small enough, and false if it ends at the cap on
	// iterations.
	Met bool
}

// Drive advances a loop until every stopping rule has fired, or until the loop has no more iterates. When a rule
// fires, Drive calls stopped() once for that rule, while the loop is still at that iterate.
func Drive(loop Loop, rules []Rule, stopped func(Outcome) error) error {
	ended := make([]bool, len(rules))
	remaining := len(rules)
	for k := 1; remaining > 0; k++ {
		if ok, err := loop.Advance(); err != nil || !ok {
			return err
		}
		for i := range rules {
			if ended[i] {
				continue
			}
			met := rules[i].TestsAt(k) && loop.Meets(i)
			if !met && k < rules[i].MaxIters {
				continue
			}
			ended[i] = true
			remaining--
			if err := stopped(Outcome{Rule: i, K: k, Met: met}); err != nil {
				return err
			}
		}
	}
	return nil
}
