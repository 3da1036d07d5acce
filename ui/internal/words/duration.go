package words

import (
	"math"
	"time"
)

// Duration formats an estimated time in a single unit, as in "40 seconds" or "9 minutes". It never writes less than
// "1 second".
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	in := func(unit time.Duration, name string) string {
		return Plural(max(1, int(math.Round(float64(d)/float64(unit)))), name)
	}
	switch {
	case d < 2*time.Minute:
		return in(time.Second, "second")
	case d < 2*time.Hour:
		return in(time.Minute, "minute")
	case d < 2*day:
		return in(time.Hour, "hour")
	}
	return in(day, "day")
}
