package setup

import (
	"sinkscope/model"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/pycode"
)

// Program describes the user's own code, so that advice can be printed as a change to that code.
func (s *Setup) Program(wrt model.Param) pycode.Program {
	batch, settings := s.Advice(0)
	program := pycode.Program{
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
	// In the batch, the recording's mask values (such as -1e9) have been replaced by infinities. The generated code
	// sees the layer's original input, so it must be told how to detect them.
	if r := s.Recorded; r != nil {
		program.LogOutput = r.LogOutput
		program.SeparateMask = r.HiddenPadding || r.HiddenMasks > 0
		// The threshold is halved because, in a 16-bit format, dividing by ε may round a mask value towards zero.
		program.MaskFrom = r.MaskFrom / 2
	}
	return program
}
