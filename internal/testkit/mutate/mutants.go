package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A sourceFile is a file in which bugs are planted.
type sourceFile struct {
	pkg  goPackage
	path string // absolute
	text []byte
}

// A mutant is a source file in which the bytes from start to end are replaced.
type mutant struct {
	file        *sourceFile
	start, end  int
	replacement string
	line        int
	change      string // what was done, in words
}

func (m mutant) text() []byte {
	return slices.Concat(m.file.text[:m.start], []byte(m.replacement), m.file.text[m.end:])
}

func (m mutant) String() string {
	return fmt.Sprintf("%s:%d: %s", shortPath(m.file.path), m.line, m.change)
}

// shortPath returns path relative to the working directory, if it can.
func shortPath(path string) string {
	dir, err := os.Getwd()
	if err != nil {
		return path
	}
	relative, err := filepath.Rel(dir, path)
	if err != nil {
		return path
	}
	return relative
}

// findMutants returns all mutants of the files whose base name matches pattern.
func findMutants(packages []goPackage, pattern string) ([]mutant, error) {
	var all []mutant
	for _, pkg := range packages {
		for _, name := range pkg.GoFiles {
			matches, err := filepath.Match(pattern, name)
			if err != nil {
				return nil, fmt.Errorf("-files: %w", err)
			}
			if !matches {
				continue
			}
			file := &sourceFile{pkg: pkg, path: filepath.Join(pkg.Dir, name)}
			file.text, err = os.ReadFile(file.path)
			if err != nil {
				return nil, err
			}
			mutants, err := mutantsOf(file)
			if err != nil {
				return nil, err
			}
			all = append(all, mutants...)
		}
	}
	return all, nil
}

func mutantsOf(file *sourceFile) ([]mutant, error) {
	f := finder{file: file, positions: token.NewFileSet()}
	syntax, err := parser.ParseFile(f.positions, file.path, file.text, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	ast.Inspect(syntax, f.visit)
	return f.mutants, nil
}

var swappedOperators = map[token.Token]token.Token{
	token.LAND: token.LOR, token.LOR: token.LAND,
	token.LSS: token.LEQ, token.LEQ: token.LSS,
	token.GTR: token.GEQ, token.GEQ: token.GTR,
	token.ADD: token.SUB, token.SUB: token.ADD,
	token.ADD_ASSIGN: token.SUB_ASSIGN, token.SUB_ASSIGN: token.ADD_ASSIGN,
}

var flippedConstants = map[string]string{"true": "false", "false": "true"}

// A finder collects the mutants of one file.
type finder struct {
	file      *sourceFile
	positions *token.FileSet
	mutants   []mutant
}

func (f *finder) visit(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.IfStmt:
		f.negate(node.Cond)
	case *ast.ForStmt:
		f.negate(node.Cond)
	case *ast.SwitchStmt:
		f.negateCases(node)
	case *ast.BinaryExpr:
		f.swapOperator(node, node.Op, node.OpPos)
	case *ast.AssignStmt:
		f.swapOperator(node, node.Tok, node.TokPos)
	case *ast.Ident:
		f.flipConstant(node)
	case *ast.BlockStmt:
		f.dropStatements(node.List)
	case *ast.CaseClause:
		f.dropStatements(node.Body)
	case *ast.CommClause:
		f.dropStatements(node.Body)
	case *ast.FuncDecl:
		f.swallowErrors(node.Type, node.Body)
	case *ast.FuncLit:
		f.swallowErrors(node.Type, node.Body)
	}
	return true
}

func (f *finder) negate(condition ast.Expr) {
	if condition != nil {
		f.wrap(condition, "!(%s)", "negate")
	}
}

func (f *finder) negateCases(statement *ast.SwitchStmt) {
	if statement.Tag != nil {
		return // Its cases are values, not conditions.
	}
	for _, clause := range statement.Body.List {
		for _, condition := range clause.(*ast.CaseClause).List {
			f.negate(condition)
		}
	}
}

func (f *finder) swapOperator(node ast.Node, operator token.Token, at token.Pos) {
	swapped, ok := swappedOperators[operator]
	if !ok {
		return
	}
	end := at + token.Pos(len(operator.String()))
	marked := fmt.Sprintf("%s[%s to %s]%s", f.text(node.Pos(), at), operator, swapped, f.text(end, node.End()))
	f.add(at, end, swapped.String(), "swap "+marked)
}

func (f *finder) flipConstant(name *ast.Ident) {
	if flipped, ok := flippedConstants[name.Name]; ok {
		column := f.positions.Position(name.Pos()).Column
		f.add(name.Pos(), name.End(), flipped, fmt.Sprintf("flip %s in column %d", name.Name, column))
	}
}

// dropStatements leaves each dropped statement in the source, so that its variables and imports are still used.
func (f *finder) dropStatements(statements []ast.Stmt) {
	for _, statement := range statements {
		if canDrop(statement) {
			f.wrap(statement, "if false { %s }", "drop")
		}
	}
}

func canDrop(statement ast.Stmt) bool {
	switch statement := statement.(type) {
	case *ast.ExprStmt, *ast.IncDecStmt, *ast.DeferStmt:
		return true
	case *ast.AssignStmt:
		return statement.Tok != token.DEFINE
	}
	return false
}

// swallowErrors makes each return statement of a function give nil as its error. The error is still computed.
func (f *finder) swallowErrors(signature *ast.FuncType, body *ast.BlockStmt) {
	count := signature.Results.NumFields()
	if body == nil || count == 0 {
		return
	}
	results := signature.Results.List
	if !isName(results[len(results)-1].Type, "error") {
		return
	}
	ast.Inspect(body, func(node ast.Node) bool {
		statement, isReturn := node.(*ast.ReturnStmt)
		if isReturn && len(statement.Results) == count {
			last := statement.Results[count-1]
			if !isName(last, "nil") {
				f.wrap(last, "func(error) error { return nil }(%s)", "return nil for")
			}
		}
		_, isOtherFunction := node.(*ast.FuncLit)
		return !isOtherFunction
	})
}

func isName(expression ast.Expr, name string) bool {
	identifier, ok := expression.(*ast.Ident)
	return ok && identifier.Name == name
}

// wrap adds the mutant in which the text of node is put into format.
func (f *finder) wrap(node ast.Node, format, verb string) {
	text := f.text(node.Pos(), node.End())
	f.add(node.Pos(), node.End(), fmt.Sprintf(format, text), verb+" "+text)
}

func (f *finder) add(start, end token.Pos, replacement, change string) {
	f.mutants = append(f.mutants, mutant{
		file:        f.file,
		start:       f.offset(start),
		end:         f.offset(end),
		replacement: replacement,
		line:        f.positions.Position(start).Line,
		change:      strings.Join(strings.Fields(change), " "),
	})
}

func (f *finder) text(start, end token.Pos) string {
	return string(f.file.text[f.offset(start):f.offset(end)])
}

func (f *finder) offset(at token.Pos) int {
	return f.positions.Position(at).Offset
}
