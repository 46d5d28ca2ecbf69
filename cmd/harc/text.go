package main

// This file lays out text in columns and lines.

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/rivo/uniseg"
)

// printColumns aligns rows. align has an l for each column that is flush left, and an r for each that is flush right.
func printColumns(w *bufio.Writer, align string, rows [][]string) {
	widths := make([]int, len(align))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			switch {
			case align[i] == 'r':
				cells[i] = padding + cell
			case i == len(row)-1:
				cells[i] = cell // No line ends in spaces.
			default:
				cells[i] = cell + padding
			}
		}
		fmt.Fprintln(w, strings.Join(cells, "  "))
	}
}

// foldAtSpaces breaks ASCII text into lines, so that a narrow terminal does not break it inside a number.
func foldAtSpaces(text string, width int) string {
	if len(text) <= width {
		return text
	}
	cut := strings.LastIndexByte(text[:width+1], ' ')
	if cut < 0 {
		return text
	}
	return text[:cut] + "\n" + foldAtSpaces(text[cut+1:], width)
}
