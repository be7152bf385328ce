package sweep

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// Options are the command line's say in a sweep. Each stands above the
// scenario's sweep key, and is left empty if it was not given.
type Options struct {
	Mode, Seeds string
	// Vary replaces the axes, and Metrics the figures.
	Vary, Metrics []string
	// Sets are the --set arguments, which the scenario already has.
	Sets []string
	// Progress, if set, hears how far the check has come.
	Progress func(task string, done float64)
}

var modes = []string{string(summary.Solve), string(summary.Sim), string(summary.Run)}

// Read checks a sweep and every one of its points. Bad input is a *spec.Error.
func Read(ctx context.Context, text scenario.Text, o Options) (*Plan, error) {
	root := text.Root.Clone()
	if err := o.writeInto(root); err != nil {
		return nil, err
	}
	doc := &spec.Document{Root: root.Clone()}
	m := doc.Top().Map().Get("sweep").Map().Only("vary", "seeds", "mode", "figures", "sim", "run")
	p := &Plan{Manifest: Manifest{Format: Format}, base: scenario.Text{Root: root, Dir: text.Dir}}
	p.Mode = summary.Mode(m.Get("mode").Or(string(summary.Sim)).Choice(modes...))
	p.readGrid(m)
	err := p.adapt(m, o.Sets)
	if err == nil {
		err = doc.Err()
	}
	if err == nil {
		err = p.refuseClashes(o.Sets)
	}
	if o.Progress == nil {
		o.Progress = func(string, float64) {}
	}
	if err == nil {
		err = p.survey(ctx, o.Progress)
	}
	if err != nil {
		return nil, unflag(err)
	}
	if figures := m.Get("figures"); figures.Given() {
		for _, figure := range oneOrMore(figures) {
			p.Figures = append(p.Figures, p.readFigure(figure))
		}
		if len(p.Figures) > MaxFigures {
			figures.Fail("%d figures are past the limit of %d", len(p.Figures), MaxFigures)
		}
	}
	if doc.Err() != nil {
		return nil, unflag(doc.Err())
	}
	return p, nil
}

// writeInto puts the options under the sweep key.
func (o Options) writeInto(root *spec.Node) error {
	sweep := root.Child("sweep")
	if sweep != nil && sweep.Shape != spec.Mapping && (sweep.Text != "" || sweep.Shape == spec.List) {
		return &spec.Error{Place: sweep.Place, Key: "sweep", Cause: "must be a group of keys, such as {vary: {key: channel.erasure, values: [0, 0.1]}}"}
	}
	put := func(key string, value *spec.Node) { _ = spec.Put(root, "sweep."+key, value) } // the way there is a group
	for _, flag := range [][2]string{{"mode", o.Mode}, {"seeds", o.Seeds}} {
		if flag[1] != "" {
			put(flag[0], &spec.Node{Text: flag[1], Bare: true, Place: spec.Place{File: "--" + flag[0]}})
		}
	}
	if len(o.Vary) > 0 {
		axes := &spec.Node{Shape: spec.List, Place: spec.Place{File: "--vary"}}
		for _, argument := range o.Vary {
			axis, err := axisOfFlag(argument)
			if err != nil {
				return err
			}
			axes.Items = append(axes.Items, axis)
		}
		if sweep != nil { // they were made for the scenario's own axes
			sweep.Remove("figures")
		}
		put("vary", axes)
	}
	if len(o.Metrics) > 0 {
		figures := &spec.Node{Shape: spec.List, Place: spec.Place{File: "--metric"}}
		for _, metric := range o.Metrics {
			figures.Items = append(figures.Items, &spec.Node{Text: metric, Place: figures.Place})
		}
		put("figures", figures)
	}
	return nil
}

// unflag takes the path under the sweep key out of an error that a flag caused.
func unflag(err error) error {
	if bad, ok := errors.AsType[*spec.Error](err); ok && strings.HasPrefix(bad.Key, "sweep.") {
		if flag := bad.Place.File; strings.HasPrefix(flag, "--") && !strings.HasPrefix(flag, "--set") {
			if bad.Key = bad.Key[strings.LastIndex(bad.Key, ".")+1:]; !slices.Contains([]string{"from", "to", "points", "step"}, bad.Key) {
				bad.Key = ""
			}
		}
	}
	return err
}

func (p *Plan) readGrid(m *spec.Map) {
	vary, seeds := m.Get("vary"), m.Get("seeds").Or("1")
	if !vary.Given() {
		vary.Fail("nothing is varied; add a flag such as --vary channel.erasure=0..0.5:6, or pick a built-in sweep from: aoilab scenarios")
		return
	}
	axes := oneOrMore(vary)
	if len(axes) > MaxAxes {
		vary.Fail("%d axes are past the limit of %d; keys that move together count as one", len(axes), MaxAxes)
		return
	}
	for _, axis := range axes {
		a := readAxis(axis)
		if slices.ContainsFunc(p.Axes, func(b Axis) bool { return a.Label == b.Label }) {
			axis.Fail("%q is varied twice; give each axis a key and a label of its own", a.Label)
		}
		p.Axes = append(p.Axes, a)
	}
	if p.Seeds = seeds.Int(1, MaxSeeds); p.Mode == summary.Solve {
		p.Seeds = 1
	}
	if size := p.Size(); size > MaxPoints {
		vary.Fail("the grid is past the limit of %d points; use fewer values, or several sweeps", MaxPoints)
	} else if size*p.Seeds > MaxTrials {
		seeds.Fail("%d points with %d seeds each are past the limit of %d in all", size, p.Seeds, MaxTrials)
	}
}

// adapt applies the settings that the sweep has for its mode, except where --set has spoken.
func (p *Plan) adapt(m *spec.Map, sets []string) (err error) {
	root := p.base.Root
	for _, mode := range []summary.Mode{summary.Sim, summary.Run} {
		eachKey(m.Get(string(mode)), func(key string, v spec.Value) {
			key = normalKey(key)
			overruled := slices.ContainsFunc(sets, func(set string) bool { return within(key, keyOfSet(set)) })
			if mode != p.Mode || overruled || err != nil {
				return
			}
			err = spec.Put(root, key, v.Node())
			for _, set := range sets {
				if err == nil && within(keyOfSet(set), key) {
					err = yamltext.Set(root, set)
				}
			}
		})
	}
	stored := root.Clone()
	if sweep := stored.Child("sweep"); sweep != nil {
		sweep.Remove(string(p.Mode)) // it is applied
	}
	p.source = stored.YAML()
	root.Remove("sweep")
	return err
}

// refuseClashes refuses a setting that an axis would silently overwrite.
func (p *Plan) refuseClashes(sets []string) error {
	varied := map[string]bool{}
	for _, a := range p.Axes {
		for _, move := range a.moves {
			if varied[move.key] {
				return spec.Errorf(move.place, "%s is varied twice", move.key)
			}
			varied[move.key] = true
			if i := slices.IndexFunc(sets, func(set string) bool { return within(keyOfSet(set), move.key) }); i >= 0 {
				return spec.Errorf(spec.Place{File: "--set " + sets[i]}, "the sweep varies %s, so this would have no effect; choose other values with --vary", move.key)
			}
		}
	}
	return nil
}

func keyOfSet(argument string) string {
	key, _, _ := strings.Cut(argument, "=")
	return normalKey(key)
}

// within reports whether a dotted key is the group, or lies inside it.
func within(key, group string) bool { return strings.HasPrefix(key+".", group+".") }
