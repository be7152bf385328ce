package test

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// importGraph gives the imports of each package, without those of its tests. Ours
// are named by their folder, such as "age" or "internal/model". A package of the
// standard library has no entry, so every chain ends there.
type importGraph struct {
	imports  map[string][]string
	moduleOf map[string]string // of third-party packages
	own      []string
}

// check enforces the rule on each system that aoilab is built for.
func (r importRule) check(t *testing.T) {
	for _, system := range []string{"linux", "darwin", "windows"} {
		t.Run(system, func(t *testing.T) { listImports(t, system, r.folders).enforce(t, r) })
	}
}

func listImports(t *testing.T, system string, folders []string) importGraph {
	t.Helper()
	const format = `{{if not .Standard}}{{.Module.Path}} {{.ImportPath}} {{join .Imports " "}}{{end}}`
	arguments := []string{"list", "-deps", "-f", format}
	for _, folder := range folders {
		arguments = append(arguments, "../"+folder+"/...")
	}
	var complaint bytes.Buffer
	list := exec.CommandContext(t.Context(), "go", arguments...)
	list.Env = append(os.Environ(), "GOOS="+system, "GOARCH=amd64", "CGO_ENABLED=0")
	list.Stderr = &complaint
	out, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &complaint)
	}
	g := importGraph{imports: map[string][]string{}, moduleOf: map[string]string{}}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "")) {
		words := strings.Fields(line)
		from, name := words[0], words[1]
		g.imports[name] = words[2:]
		if from+"/" == module {
			g.own = append(g.own, name)
		} else {
			g.moduleOf[name] = from
		}
	}
	for _, name := range g.own {
		_, _ = os.ReadDir("../" + name) // go test then knows that a change there makes its cached result stale
	}
	return g
}

// importRule says what some of our packages may reach, directly or through others.
type importRule struct {
	folders []string // whose packages it binds
	exempt  []string // folders among those that it does not bind
	modules []string // the third-party modules that they may reach
	banned  []string // packages, each with those below it
	allowed []string // packages below those that are not banned
	// excused are single imports, by their importer. No chain goes through one.
	excused map[string][]string
}

func (r importRule) forbids(g importGraph, name string) bool {
	from, thirdParty := g.moduleOf[name]
	banned := within(name, r.banned) && !slices.Contains(r.allowed, name)
	return banned || thirdParty && !slices.Contains(r.modules, from)
}

// breaches returns a shortest chain to each import that breaks the rule.
func (g importGraph) breaches(r importRule, starts []string) (chains []string) {
	chainTo := map[string]string{}
	for _, start := range starts {
		chainTo[start] = start
	}
	for queue := slices.Clone(starts); len(queue) > 0; queue = queue[1:] {
		importer := queue[0]
		for _, name := range g.imports[importer] {
			chain := chainTo[importer] + " -> " + name
			switch {
			case slices.Contains(r.excused[importer], name):
			case r.forbids(g, name):
				chains = append(chains, chain)
			case chainTo[name] == "":
				chainTo[name] = chain
				queue = append(queue, name)
			}
		}
	}
	return chains
}

// enforce fails for each breach of the rule.
func (g importGraph) enforce(t *testing.T, r importRule) {
	t.Helper()
	var starts []string
	for _, folder := range r.folders {
		before := len(starts)
		for _, name := range g.own {
			if within(name, []string{folder}) && !within(name, r.exempt) {
				starts = append(starts, name)
			}
		}
		if len(starts) == before {
			t.Errorf("there is no package in %s", folder)
		}
	}
	for _, chain := range g.breaches(r, starts) {
		t.Errorf("a forbidden import: %s", chain)
	}
}

func TestABreachNamesItsChain(t *testing.T) {
	g := importGraph{
		imports: map[string][]string{
			"model": {"fmt", "text", "clock", "maths"}, "text": {"disk"}, "disk": {"os/exec", "yaml/parser"},
			"clock": {"syscall"}, "maths": {"net"},
		},
		moduleOf: map[string]string{"yaml/parser": "yaml", "maths": "maths"},
	}
	rule := importRule{modules: []string{"maths"}, banned: []string{"os", "net", "syscall"}, excused: map[string][]string{"clock": {"syscall"}}}
	want := []string{"model -> maths -> net", "model -> text -> disk -> os/exec", "model -> text -> disk -> yaml/parser"}
	got := g.breaches(rule, []string{"model"})
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
