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

// startingSpeed limits the automatic speed at iteration k. The first few steps can be followed one by one.
// The limit then grows like k^1.5, so the intervals of all the steps add up to less than five seconds.
func startingSpeed(k int) float64 {
	const firstSpeed, growth = 4, 0.25
	return max(firstSpeed, growth*float64(k)*math.Sqrt(float64(k)))
}

// cruisingSpeed returns the automatic speed after the slow start. At this speed the whole run would take a few seconds.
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
