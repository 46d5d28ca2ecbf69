package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A table is a Markdown table whose first column is text and whose others are figures.
type table struct{ strings.Builder }

func newTable(header ...string) *table {
	t := new(table)
	t.row(header...)
	fmt.Fprintf(&t.Builder, "|---|%s\n", strings.Repeat("--:|", len(header)-1))
	return t
}

func (t *table) row(cells ...string) {
	for _, cell := range cells {
		fmt.Fprintf(&t.Builder, "| %s ", strings.ReplaceAll(cell, "|", `\|`))
	}
	t.WriteString("|\n")
}

func code(text string) string { return "`" + text + "`" }

// digits shows three significant digits, and more for a large number.
func digits(value float64) string {
	switch {
	case value >= 99.95:
		return fmt.Sprintf("%.0f", value)
	case value >= 9.995:
		return fmt.Sprintf("%.1f", value)
	case value < 0.9995:
		return fmt.Sprintf("%.3f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

// A pair is a tool and the peer that it is compared with.
type pair struct{ ours, peer tool }

// ratios shows each tool beside its peer: the mean over the folders, and the lowest and highest.
func (r results) ratios(folders []string, pairs ...pair) string {
	t := newTable("Tool", "beside", "size", "pack speed", "unpack speed")
	for _, p := range pairs {
		cells := []string{code(p.ours.name), code(p.peer.name)}
		for _, figure := range []func(ours, peer result) float64{
			func(ours, peer result) float64 { return ours.size / peer.size },
			func(ours, peer result) float64 { return peer.pack / ours.pack },
			func(ours, peer result) float64 { return peer.unpack / ours.unpack },
		} {
			var values []float64
			for _, folder := range folders {
				values = append(values, figure(r[p.ours][folder], r[p.peer][folder]))
			}
			cell := digits(mean(values))
			if len(values) > 1 {
				cell += fmt.Sprintf(" (%s to %s)", digits(slices.Min(values)), digits(slices.Max(values)))
			}
			cells = append(cells, cell)
		}
		t.row(cells...)
	}
	return t.String()
}

// duel races the pairs and shows their ratios.
func (l *lab) duel(folders []string, pairs ...pair) (string, error) {
	var tools []tool
	for _, p := range pairs {
		for _, t := range []tool{p.peer, p.ours} {
			if !slices.Contains(tools, t) {
				tools = append(tools, t)
			}
		}
	}
	r, err := l.race(tools, folders)
	if err != nil {
		return "", err
	}
	return r.ratios(folders, pairs...), nil
}

// tables shows sizes, pack times and unpack times, a tool to a row.
func (r results) tables(tools []tool, folders []string) string {
	var out strings.Builder
	for _, figure := range []struct {
		title string
		of    func(result) string
	}{
		{"Size, % of input", func(r result) string { return fmt.Sprintf("%.2f", r.percent()) }},
		{"Pack, ms", func(r result) string { return fmt.Sprintf("%.0f", 1000*r.pack) }},
		{"Unpack, ms", func(r result) string { return fmt.Sprintf("%.0f", 1000*r.unpack) }},
	} {
		t := newTable(append([]string{figure.title}, folders...)...)
		for _, tool := range tools {
			cells := []string{code(tool.name)}
			for _, folder := range folders {
				cells = append(cells, figure.of(r[tool][folder]))
			}
			t.row(cells...)
		}
		fmt.Fprintln(&out, t)
	}
	return out.String()
}

// publish replaces what stands between a part's markers in the docs, and writes the charts.
func (l *lab) publish(part, markdown string) error {
	const docs = "../docs"
	for name, svg := range l.charts {
		if err := os.WriteFile(filepath.Join(docs, name), []byte(svg), 0o666); err != nil {
			return err
		}
	}
	start, end := fmt.Sprintf("<!-- bench %s -->\n", part), "<!-- end -->"
	for _, name := range []string{"performance.md", "reliability.md"} {
		text, err := os.ReadFile(filepath.Join(docs, name))
		if err != nil {
			return err
		}
		before, rest, found := strings.Cut(string(text), start)
		if _, after, closed := strings.Cut(rest, end); found && closed {
			return os.WriteFile(filepath.Join(docs, name), []byte(before+start+markdown+end+after), 0o666)
		}
	}
	return fmt.Errorf("no page in %s has the marker %q", docs, start)
}
