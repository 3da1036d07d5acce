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
		Args:    noArguments,
		RunE:    func(*cobra.Command, []string) error { return a.print(presetsReport(presets.Catalogue())) },
	}
	a.formatFlag(cmd)
	return cmd
}

type presetsReport []presets.Preset

func (r presetsReport) text(p *page) {
	var list strings.Builder
	for _, preset := range r {
		var batch, usual string
		if preset.Items > 0 {
			batch = words.Plural(preset.Items, "item") + " of "
		}
		if preset.Iters > 0 {
			usual = fmt.Sprintf("; such a layer runs --iters %d", preset.Iters)
		}
		fmt.Fprintf(&list, "%-11s%s\n%11s%s%d × %d, ε = %s%s\n", preset.Name, preset.Teaches, "", batch, preset.N, preset.M, words.Short(preset.Eps), usual)
	}
	p.block(list.String())
	p.paragraph("Choose one with --preset NAME, and vary it with --n, --m, --seed and --eps.")
}

func (r presetsReport) rows() []object {
	return column(r, func(preset presets.Preset) object {
		return object{{"name", preset.Name}, {"n", preset.N}, {"m", preset.M}, {"eps", preset.Eps}, {"teaches", preset.Teaches}, {"items", max(preset.Items, 1)}}
	})
}

func (r presetsReport) json() object { return object{{"presets", r.rows()}} }

func (r presetsReport) csv(w io.Writer) error { return writeRows(w, r.rows()) }
