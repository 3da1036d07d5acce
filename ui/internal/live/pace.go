package live

import (
	"math"
	"time"
)

// stepInterval returns the time between iteration k and the next, at the given speed.
func (s *Snapshot) stepInterval(speed, k int) time.Duration {
	perSecond := float64(speed)
	if speed == AutoSpeed {
		perSecond = min(startingSpeed(k), s.cruisingSpeed())
	}
	return time.Duration(float64(time.Second) / perSecond)
}

// startingSpeed returns the highest automatic playback speed allowed at iteration k, in iterations per second. It
// keeps the first few steps slow enough to watch one by one. It then grows like k^1.5, which is fast enough to add
// less than five seconds to the whole run.
func startingSpeed(k int) float64 {
	const firstSpeed, growth = 4, 0.25
	return max(firstSpeed, growth*float64(k)*math.Sqrt(float64(k)))
}

// cruisingSpeed returns the automatic playback speed that applies after the slow first steps, in iterations per
// second. At this speed, the whole run would take a few seconds.
func (s *Snapshot) cruisingSpeed() float64 {
	const seconds, slowest, beforeForecast = 3, 5, 100
	switch {
	case s.FindingLimit() || s.Forecasting():
		return beforeForecast
	case !s.Horizon.Known:
		return FullSpeed
	}
	return max(slowest, float64(s.Horizon.K)/seconds)
}
