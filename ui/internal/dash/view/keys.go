package view

// Key binds an action to the keys that trigger it, if it has any. The same Key values drive the handling of key
// presses, the footer, the help screen and the documentation.
type Key struct {
	Names  string // Names lists the keys that trigger the binding, separated by spaces.
	Footer string // Footer is the binding's label in the footer. An empty label keeps the binding out of the footer.
	Help   string // Help describes the binding on the help screen.

	// Do handles a key press. A view leaves Do nil if it only wants to list one of the dashboard's global keys in its
	// footer.
	Do func(Press)

	// Minor is true if the binding should be among the first to be left out when the footer is too narrow.
	Minor bool
}

// Bind returns a key binding.
func Bind(names, footer, help string, do func(Press)) Key {
	return Key{Names: names, Footer: footer, Help: help, Do: do}
}

// Action returns a binding that has no key. The user finds the action by typing part of its help text on the help
// screen, and runs it by pressing enter. The help text should start with a verb, as in "zoom in on the iterations".
func Action(help string, do func(Press)) Key { return Key{Help: help, Do: do} }

// AsMinor returns a copy of the binding that appears in the footer only if there is space left.
func (k Key) AsMinor() Key {
	k.Minor = true
	return k
}

// Press is the argument of a key's handler.
type Press struct {
	Scene
	Which int // Which is the index of the pressed key among the binding's Names.
}

// Sign gives a direction for a binding with two keys, such as "+" and "-". It returns 1 if the first key was
// pressed, and −1 if the second key was pressed.
func (p Press) Sign() int { return 1 - 2*p.Which }

// Toggle returns a key handler that flips one of the given booleans. If the binding has several keys, the i-th key
// flips the i-th boolean.
func Toggle(settings ...*bool) func(Press) {
	return func(p Press) { *settings[p.Which] = !*settings[p.Which] }
}
