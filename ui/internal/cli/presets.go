package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sinkscope/presets"
	"sinkscope/ui/internal/words"
)

func (a *app) presetsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "presets",
		Short:   "List the built-in problems",
		Example: "  sinkscope presets\n  sinkscope presets --format json",
		Args:    rejectArguments,
		RunE:    func(*cobra.Command, []string) error { return a.print(presetsReport(presets.Catalogue())) },
	}
	a.addFormatFlag(cmd)
	return cmd
}

type presetsReport []presets.Preset

func (r presetsReport) text(p *page) {
	const nameWidth = 11
	var list strings.Builder
	for _, preset := range r {
		details := fmt.Sprintf("%d × %d, ε = %s", preset.N, preset.M, words.Short(preset.Eps))
		if preset.Items > 0 {
			details = words.Plural(preset.Items, "item") + " of " + details
		}
		if preset.Iters > 0 {
			details += fmt.Sprintf("; usually run with --iters %d", preset.Iters)
		}
		fmt.Fprintf(&list, "%-*s%s\n", nameWidth, preset.Name, preset.Teaches)
		fmt.Fprintf(&list, "%-*s%s\n", nameWidth, "", details)
	}
	p.block(list.String())
	p.paragraph("Choose one with --preset NAME. Change it with --n, --m, --seed and --eps.")
}

func presetFields(preset presets.Preset) object {
	return object{
		{"name", preset.Name},
		{"n", preset.N},
		{"m", preset.M},
		{"eps", preset.Eps},
		{"teaches", preset.Teaches},
		{"items", max(preset.Items, 1)},
	}
}

func (r presetsReport) json() object { return object{{"presets", mapSlice(r, presetFields)}} }

func (r presetsReport) csv(w io.Writer) error { return writeObjectsAsCSV(w, mapSlice(r, presetFields)) }
