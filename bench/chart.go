package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

type chart struct {
	title  string
	x, y   axis
	series []series
}

type axis struct {
	label       string
	logarithmic bool
}

type series struct {
	name   string
	joined bool
	dots   []dot
}

type dot struct {
	label string
	x, y  float64
}

// Colours that stay apart for colour-blind readers.
var colours = []string{"#0072b2", "#009e73", "#d55e00", "#666666"}

const chartHeight = 420

// A scale maps values to pixels.
type scale struct {
	axis
	ticks    []float64
	from, to float64
}

func (a axis) scale(values []float64, from, to float64) scale {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		low, high = min(low, v), max(high, v)
	}
	s := scale{axis: a, from: from, to: to}
	if a.logarithmic {
		for power := math.Floor(math.Log10(low) + 1e-9); power <= math.Ceil(math.Log10(high)-1e-9); power++ {
			s.ticks = append(s.ticks, math.Pow(10, power))
		}
		return s
	}
	step := math.Pow(10, math.Floor(math.Log10(max(high-low, 1))))
	if (high-low)/step < 3 {
		step /= 5
	}
	for n := math.Floor(low / step); n <= math.Ceil(high/step); n++ {
		s.ticks = append(s.ticks, n*step)
	}
	return s
}

func (s scale) pixel(value float64) float64 {
	low, high := s.ticks[0], s.ticks[len(s.ticks)-1]
	if s.logarithmic {
		value = math.Log(value)
		low, high = math.Log(low), math.Log(high)
	}
	return s.from + (value-low)/(high-low)*(s.to-s.from)
}

// draw returns the chart's elements, for a panel of that width.
func (c chart) draw(width float64) string {
	var xs, ys []float64
	for _, s := range c.series {
		for _, d := range s.dots {
			xs, ys = append(xs, d.x), append(ys, d.y)
		}
	}
	x, y := c.x.scale(xs, 60, width-24), c.y.scale(ys, chartHeight-50, 60)
	var out strings.Builder
	text := func(x, y float64, anchor, style, content string) {
		fmt.Fprintf(&out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\"%s>%s</text>\n",
			x, y, anchor, style, html.EscapeString(content))
	}
	text(x.from, 22, "start", ` font-weight="bold"`, c.title)
	for _, tick := range x.ticks {
		fmt.Fprintf(&out, "<path d=\"M%.1f %.1fV%.1f\" stroke=\"#ddd\"/>\n", x.pixel(tick), y.from, y.to)
		text(x.pixel(tick), y.from+17, "middle", "", fmt.Sprintf("%.5g", tick))
	}
	for _, tick := range y.ticks {
		fmt.Fprintf(&out, "<path d=\"M%.1f %.1fH%.1f\" stroke=\"#ddd\"/>\n", x.from, y.pixel(tick), x.to)
		text(x.from-6, y.pixel(tick)+4, "end", "", fmt.Sprintf("%.5g", tick))
	}
	text((x.from+x.to)/2, y.from+38, "middle", "", x.label)
	text(-(y.from+y.to)/2, 18, "middle", ` transform="rotate(-90)"`, y.label)

	legend := x.from
	for i, s := range c.series {
		fill := fmt.Sprintf(` fill="%s"`, colours[i])
		text(legend, 44, "start", fill, "● "+s.name)
		legend += float64(7*len(s.name) + 30)
		radius := max(6-1.5*float64(i), 3) // so that dots in one place all show
		var line strings.Builder
		for _, d := range s.dots {
			fmt.Fprintf(&line, "%.1f,%.1f ", x.pixel(d.x), y.pixel(d.y))
			fmt.Fprintf(&out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\"%s/>\n", x.pixel(d.x), y.pixel(d.y), radius, fill)
			if d.label != "" {
				text(x.pixel(d.x)-6, y.pixel(d.y)-7, "end", fill, d.label)
			}
		}
		if s.joined {
			fmt.Fprintf(&out, "<polyline points=\"%s\" fill=\"none\" stroke=\"%s\"/>\n", &line, colours[i])
		}
	}
	return out.String()
}

// panels returns an SVG of charts side by side.
func panels(charts ...chart) string {
	const width = 840
	var out strings.Builder
	const opening = `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d"` +
		` font-family="sans-serif" font-size="13">`
	fmt.Fprintf(&out, opening+"\n", width, chartHeight)
	out.WriteString(`<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	for i, c := range charts {
		fmt.Fprintf(&out, "<g transform=\"translate(%d)\">\n%s</g>\n", i*width/len(charts), c.draw(float64(width/len(charts))))
	}
	return out.String() + "</svg>\n"
}
