package dash

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// dump writes out all the state that the dashboard, its views, its dialogs and
// their jobs hold. For a pointer into another package, it writes only the address.
func dump(out *strings.Builder, v reflect.Value, seen map[uintptr]bool) {
	switch v.Kind() {
	case reflect.Pointer:
		fmt.Fprintf(out, "%x ", v.Pointer())
		if !v.IsNil() && !seen[v.Pointer()] && strings.Contains(v.Type().Elem().PkgPath(), "/dash") {
			seen[v.Pointer()] = true
			dump(out, v.Elem(), seen)
		}
	case reflect.Interface:
		dump(out, v.Elem(), seen)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Type.PkgPath() != "sync" {
				fmt.Fprintf(out, "\n%s.%s ", v.Type(), field.Name)
				dump(out, value, seen)
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			dump(out, v.Index(i), seen)
		}
	default:
		fmt.Fprintf(out, "%v ", v)
	}
}

func (d *Driver) state() []string {
	var out strings.Builder
	dump(&out, reflect.ValueOf(d.dashboard), map[uintptr]bool{})
	return strings.Split(out.String(), "\n")
}

func TestViewChangesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := Drive(t, small, 120, 36).Press("N")
		for i, keys := range []string{"x left", "2", "3", "m", "4", "5", "m", "? end", "g a p", "esc c", "e 7", "esc 3 + 2"} {
			d.Press(keys).rest().Update(tea.WindowSizeMsg{Width: 80 + 7*i, Height: 24 + 2*i})
			before := d.state()
			d.View()
			for i, after := range d.state() {
				if after != before[i] {
					t.Fatalf("after %q, View changed %s to %s", keys, before[i], after)
				}
			}
		}
	})
}

// counter is a minimal view that counts the presses of one key.
type counter struct{ count int }

func (*counter) Name() string                                   { return "Counter" }
func (*counter) Refresh(view.Scene)                             {}
func (*counter) Leave()                                         {}
func (*counter) Command(view.Scene) (string, []string)          { return "run", nil }
func (*counter) Draw(chart.Canvas, view.Scene) []widget.Hotspot { return nil }
func (*counter) Verdict(view.Scene) string                      { return "" }
func (c *counter) Sentence(view.Scene) string                   { return fmt.Sprintf("Counted %d.", c.count) }

func (c *counter) Keys() []view.Key {
	return []view.Key{view.Bind("y", "count", "count one more", func(view.Press) { c.count++ })}
}

func TestAViewNeedsOnlyItsPlaceInTheList(t *testing.T) {
	d := Drive(t, small, 80, 24).settle()
	d.views = append(d.views, &counter{})
	last := strconv.Itoa(len(d.views))
	d.Press(last+" y y").Expect(last+" Counter", "Counted 2.", "y count")
	d.Update(tea.WindowSizeMsg{Width: 160, Height: 45})
	d.Press("?").Expect("In the Counter view", "count one more").Press("tab").Expect("the plan needs")
}

func TestBothSidesOfAModeAreDrawn(t *testing.T) {
	// Source 4 is nearly cut off, so the other 15 share the opposite sign thinly.
	Drive(t, "--preset layer --item 23", 80, 24).Press("2").
		Expect("the source marked ▲+ and the 15 marked ▼−", "−−−−− −−−−−")
}
