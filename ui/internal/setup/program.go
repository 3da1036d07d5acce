package setup

import (
	"sinkscope/model"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/pycode"
)

// libraryOfLike has the values of --like that name a library's solver.
var libraryOfLike = map[string]advice.Library{"pot": advice.POT, "ott": advice.OTT}

// Program describes the user's own code, so that advice can be printed as a change to that code.
func (s *Setup) Program(wrt model.Param) pycode.Program {
	batch, grad := s.Summed()
	return pycode.Program{
		Program: advice.Program{
			Batch:   batch,
			Library: libraryOfLike[s.Spec.Like],
			Loss:    grad.Loss,
			Wrt:     wrt,
			Format:  s.FileDtype,
		},
		LogOutput: grad.LogCotangent != nil,
	}
}
