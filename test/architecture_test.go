package test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/aoilab/aoilab/"

// layers are the folders under internal, as in docs/concepts/architecture.md,
// lowest first. A package may import its own layer and those before it.
var layers = strings.Fields("timing wire input model result theory policy role network run view tool cli testenv")

// core has no files, sockets, clocks or global randomness. Of the standard library
// only the first step counts: fmt imports os, and opens nothing for its caller.
var core = importRule{
	folders: internal("wire model result/summary result/tally result/compare result/stats result/ring theory policy role run/sim"),
	exempt:  internal("policy/external/coprocess"),
	modules: []string{"gonum.org/v1/gonum", "golang.org/x/time", "github.com/agnivade/levenshtein"},
	banned: slices.Concat(
		strings.Fields("os io/ioutil path/filepath syscall plugin log net crypto/tls crypto/rand math/rand"),
		internal("input/trace input/pcap input/textfile input/table input/files input/yamltext"),
	),
	// net/netip only holds addresses, and math/rand/v2 has the generators that take a seed.
	allowed: []string{"net/netip", "math/rand/v2"},
	excused: map[string][]string{
		"internal/policy/external": internal("policy/external/coprocess"), // it runs the user's program
		"internal/timing":          {"syscall"},                           // the clock of Windows; see clockCalls
	},
}

// clockCalls are what the core may not use of the packages that it imports.
var clockCalls = strings.Fields("time.Now time.Since time.Until time.Sleep time.After time.AfterFunc time.NewTimer time.NewTicker time.Tick " +
	"timing.Now timing.WallOffset timing.SpinUntil")

// light are the public packages that bring little into a user's program.
var light = []importRule{
	{folders: []string{"age"}},
	{folders: []string{"fresh"}, banned: internal("input model timing"), modules: []string{
		"github.com/flynn/noise", "golang.org/x/crypto", "golang.org/x/sys", // the session
		"github.com/klauspost/reedsolomon", "github.com/klauspost/cpuid/v2", // large values
	}},
	{folders: []string{"emulate"}, banned: internal("input/pcap result theory policy role run view tool cli"), modules: []string{
		"gonum.org/v1/gonum", "golang.org/x/time", // delays and rate limits
		"golang.org/x/sys",                                            // the relay's socket
		"github.com/goccy/go-yaml", "github.com/agnivade/levenshtein", // Parse
		"golang.org/x/text", "github.com/tidwall/gjson", "github.com/tidwall/match", "github.com/tidwall/pretty", // the logs that a link names
	}},
}

// internal returns the paths of folders under internal.
func internal(folders string) (paths []string) {
	for folder := range strings.FieldsSeq(folders) {
		paths = append(paths, "internal/"+folder)
	}
	return paths
}

func within(name string, folders []string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(name+"/", folder+"/") })
}

func layerOf(t *testing.T, name string) int {
	t.Helper()
	top, _, _ := strings.Cut(name, "/")
	layer := slices.Index(layers, top)
	if layer < 0 {
		t.Fatalf("the folder internal/%s is not a layer", top)
	}
	return layer
}

// eachSourceFile visits the Go files under internal, without the tests.
func eachSourceFile(t *testing.T, visit func(name string, file *ast.File)) {
	t.Helper()
	const root = "../internal"
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "testdata/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path.Join(root, name), nil, 0)
		if err == nil {
			visit(name, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func importsOf(file *ast.File) (paths []string) {
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		paths = append(paths, imported)
	}
	return paths
}

func TestImportsPointOneWay(t *testing.T) {
	if len(layers) > 15 {
		t.Errorf("internal has %d folders; group them into at most 15", len(layers))
	}
	eachSourceFile(t, func(name string, file *ast.File) {
		layer := layerOf(t, name)
		for _, imported := range importsOf(file) {
			if own, ok := strings.CutPrefix(imported, module+"internal/"); ok && layerOf(t, own) > layer {
				t.Errorf("%s imports %s, which is in a higher layer", name, own)
			}
		}
	})
}

func TestTheCoreHasNoIO(t *testing.T) { core.check(t) }

func TestThePublicPackagesStayLight(t *testing.T) {
	for _, rule := range light {
		t.Run(rule.folders[0], rule.check)
	}
}

func TestTheCoreReadsNoClock(t *testing.T) {
	reached := listImports(t, "linux", core.folders).own
	hasClocks := slices.Concat(core.exempt, internal("timing"))
	eachSourceFile(t, func(name string, file *ast.File) {
		folder := path.Join("internal", path.Dir(name))
		if !slices.Contains(reached, folder) || within(folder, hasClocks) {
			return
		}
		for node := range ast.Preorder(file) {
			used := qualifiedName(node)
			if slices.Contains(clockCalls, used) {
				t.Errorf("%s uses %s", name, used)
			}
		}
	})
}

// qualifiedName returns a name such as time.Now, or nothing for any other node.
func qualifiedName(node ast.Node) string {
	selector, ok := node.(*ast.SelectorExpr)
	if !ok {
		return ""
	}
	from, ok := selector.X.(*ast.Ident)
	if !ok {
		return ""
	}
	return from.Name + "." + selector.Sel.Name
}
