package solver

// Stop is where another library's default stopping rule ends our iterates.
type Stop struct {
	Library string
	Rule    string
	Reached bool   // the history gets as far as the stop
	Met     bool   // it is the residual that stops it, not the cap on iterations
	At      Sample // set if Reached
}

// Stops applies the default rules of OTT and of POT, in that order, to a history
// that starts at k = 0.
func Stops(history []Sample) []Stop {
	apply := func(library, rule string, limit int, met func(Sample) bool) Stop {
		for _, s := range history {
			if met(s) || s.K >= limit {
				return Stop{Library: library, Rule: rule, Reached: true, Met: met(s), At: s}
			}
		}
		return Stop{Library: library, Rule: rule}
	}
	return []Stop{
		apply("OTT", "L1 residual under 1e-3, at most 2,000 steps", 2000, func(s Sample) bool { return s.Residual < 1e-3 }),
		apply("POT", "L2 residual under 1e-9, at most 1,000 steps", 1000, func(s Sample) bool { return s.ResidualL2 < 1e-9 }),
	}
}
