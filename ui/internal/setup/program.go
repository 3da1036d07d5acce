package setup

import (
	"sinkscope/model"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/pycode"
)

// Program describes the user's own code, so that advice can be printed as a change to that code.
func (s *Setup) Program(wrt model.Param) pycode.Program {
	batch, settings := s.Advice(0)
	return pycode.Program{
		Program: advice.Program{
			Batch:    batch,
			Library:  settings.Library,
			Loss:     settings.Grad.Loss,
			Wrt:      wrt,
			PlanOnly: settings.PlanOnly,
			Format:   settings.Format,
		},
		LogOutput: settings.Grad.LogCotangent != nil,
		MaskFrom:  s.MaskFrom,
	}
}
