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
	// Tell the code generator how the recorded layer marks forbidden pairs. The generated code will see the layer's
	// original mask values, such as -1e9, whereas the batch holds infinities in their place.
	if r := s.Recorded; r != nil {
		program.LogOutput = r.LogOutput
		program.SeparateMask = r.HiddenPadding || r.HiddenMasks > 0
		// The threshold is halved because, in a 16-bit format, dividing by ε may round a mask value towards zero.
		program.MaskFrom = r.MaskFrom / 2
	}
	return program
}
