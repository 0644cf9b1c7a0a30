package fit32_test

import (
	_ "embed"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/fit32/fit32/"

//go:embed docs/architecture.md
var architecture string

// layers are the folders in each row of that page's table, from the bottom. A package may import only its own row and earlier ones.
var layers = func() (rows [][]string) {
	for _, row := range regexp.MustCompile("(?m)^\\| `(.*?)` \\|").FindAllStringSubmatch(architecture, -1) {
		rows = slices.Insert(rows, 0, strings.Split(row[1], "`, `"))
	}
	// These test and measure the product, which never imports them.
	return append(rows, []string{"internal/testkit", "examples", "bench", "cross", "."})
}()

// isCore reports whether a package must compute in float32 alone. Sources of frames need not.
func isCore(folder string) bool {
	return layer(folder) <= layer("tracking") && !within(folder, "tracking/camera") && !within(folder, "tracking/synthetic")
}

func within(folder, root string) bool { return folder == root || strings.HasPrefix(folder, root+"/") }

func layer(folder string) int {
	return slices.IndexFunc(layers, func(prefixes []string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return within(folder, p) })
	})
}

type sourceFile struct {
	*ast.File
	name, folder string
	isTest       bool
}

// sources parses every Go file of this module, whatever its build tags.
func sources(t *testing.T) (files []sourceFile, positions *token.FileSet) {
	positions = token.NewFileSet()
	require.NoError(t, fs.WalkDir(os.DirFS("."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." {
			if _, missing := os.Stat(filepath.Join(name, "go.mod")); missing == nil || strings.HasPrefix(entry.Name(), ".") || entry.Name() == "testdata" {
				return fs.SkipDir
			}
		}
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(positions, name, nil, parser.ParseComments|parser.SkipObjectResolution)
		files = append(files, sourceFile{file, name, path.Dir(name), strings.HasSuffix(name, "_test.go")})
		return err
	}))
	return files, positions
}

// isWideningForSqrt recognises math.Sqrt(float64(x)) inside float32(), which compiles to a float32 instruction.
func isWideningForSqrt(n ast.Node) (argument ast.Expr) {
	for _, name := range []string{"float32", "Sqrt", "float64"} {
		call, ok := n.(*ast.CallExpr)
		if !ok || len(call.Args) != 1 {
			return nil
		}
		function := call.Fun
		if selector, ok := function.(*ast.SelectorExpr); ok {
			function = selector.Sel
		}
		if id, ok := function.(*ast.Ident); !ok || id.Name != name {
			return nil
		}
		n, argument = call.Args[0], call.Args[0]
	}
	return argument
}

// What the core may take from package math: constants, and the bits of a float32.
var float32Math = regexp.MustCompile(`^(Float32bits|Float32frombits|(Max|Min|Smallest)[A-Z]\w+|Pi|E|Phi|Ln2|Ln10|Log2E|Sqrt2)$`)

func requireFloat32(t *testing.T, positions *token.FileSet, root ast.Node) {
	ast.Inspect(root, func(n ast.Node) bool {
		if argument := isWideningForSqrt(n); argument != nil {
			requireFloat32(t, positions, argument)
			return false
		}
		wide := false
		switch n := n.(type) {
		case *ast.Ident:
			wide = n.Name == "float64" || n.Name == "complex128"
		case *ast.SelectorExpr:
			id, ok := n.X.(*ast.Ident)
			wide = ok && id.Name == "math" && !float32Math.MatchString(n.Sel.Name)
		case *ast.AssignStmt:
			wide = n.Tok == token.DEFINE && slices.ContainsFunc(n.Rhs, func(e ast.Expr) bool {
				literal, ok := e.(*ast.BasicLit)
				return ok && literal.Kind == token.FLOAT
			})
		}
		if wide {
			t.Errorf("%v: float64 in the core", positions.Position(n.Pos()))
		}
		return true
	})
}

func TestProjectRules(t *testing.T) {
	files, positions := sources(t)
	hasCode, hasDoc, hasExample := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, f := range files {
		require.NotEqual(t, -1, layer(f.folder), "%s has no layer", f.name)
		if f.isTest {
			hasExample[f.folder] = hasExample[f.folder] || slices.ContainsFunc(f.Decls, func(d ast.Decl) bool {
				function, ok := d.(*ast.FuncDecl)
				return ok && strings.HasPrefix(function.Name.Name, "Example")
			})
			continue
		}
		hasCode[f.folder], hasDoc[f.folder] = hasCode[f.folder] || len(f.Decls) > 0, hasDoc[f.folder] || f.Doc != nil
		if isCore(f.folder) {
			requireFloat32(t, positions, f.File)
		}
		for _, spec := range f.Imports {
			name, _ := strconv.Unquote(spec.Path.Value)
			require.True(t, name != "C" || within(f.folder, "bindings"), "%s uses cgo", f.name)
			if folder, ours := strings.CutPrefix(name, module); ours && !mayImport(f.folder, folder) {
				t.Errorf("%s may not import %s", f.name, folder)
			}
		}
	}
	for folder, code := range hasCode {
		if code && !(hasDoc[folder] && hasExample[folder]) {
			t.Errorf("%s needs a doc comment and an Example", folder)
		}
	}
}

func mayImport(from, to string) bool {
	switch {
	case layer(to) == layer("kernels"):
		return layer(from) <= layer("internal/solver")
	case layer(to) == layer("internal/solver"):
		return layer(from) >= layer(to) && layer(from) <= layer("lm") || from == "internal/testkit"
	}
	return layer(to) <= layer(from)
}

func TestImportsPointDown(t *testing.T) {
	for pair, allowed := range map[[2]string]bool{
		{"f32", "kernels"}: true, {"lm", "internal/solver/step"}: true, {"tracking/hand", "expr"}: true, {"cmd/fit32", "formats/bal"}: true,
		{"kernels", "f32"}: false, {"structure", "lm"}: false, {"lm", "expr"}: false, {"tracking/bundle", "formats/bal"}: false,
		{"formats/mtx", "cmd/internal/cli"}: false, {"cmd/internal/bench", "kernels"}: false, {"tracking/hand", "internal/solver/pool"}: false,
		{"cmd/fit32", "internal/testkit"}: false,
	} {
		require.Equal(t, allowed, mayImport(pair[0], pair[1]), pair)
	}
}

var (
	goBlock = regexp.MustCompile("(?s)<!-- from (\\S+) -->\n```go\n(.*?)```")
	// What is left of Go once those blocks are taken out: another fence, or an indented declaration.
	looseGo = regexp.MustCompile("(?m)^ *```go$|^    .*(:=|func[ (]).*")
	link    = regexp.MustCompile(`\]\(([^):#]+)[)#]`)
)

// A block of Go in the manual must name the file that it comes from, and stand there, where it is compiled.
// Package cross runs the shell blocks.
func TestManualMatchesTheCode(t *testing.T) {
	pages, err := filepath.Glob("docs/*.md")
	require.NoError(t, err)
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, page := range append(pages, "README.md") {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		for _, block := range goBlock.FindAllStringSubmatch(string(text), -1) {
			source, err := os.ReadFile(block[1])
			require.NoError(t, err)
			require.True(t, strings.Contains(squeeze(string(source)), squeeze(block[2])), "%s differs from %s in:\n%s", page, block[1], block[2])
		}
		assert.Empty(t, looseGo.FindString(goBlock.ReplaceAllString(string(text), "")), "%s has Go without <!-- from FILE --> above it", page)
		for _, target := range link.FindAllStringSubmatch(string(text), -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(page), target[1]))
			require.NoError(t, err, page)
		}
	}
}
