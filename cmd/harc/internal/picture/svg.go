package picture

import (
	"fmt"
	"strings"
)

// svgPage takes the width, the height, the path of all edges, and the other elements.
const svgPage = `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" ` +
	`font-family="monospace" font-size="13" text-anchor="middle">
<title>Huffman tree</title>
<rect width="100%%" height="100%%" fill="#fff"/>
<path d="%s" fill="none" stroke="#556"/>
%s</svg>
`

const (
	innerFill = "#eef1f5"
	leafFill  = "#ffe9b0"
	bitStyle  = ` fill="#1a56b0"`

	leafRadius = 3 // of the corners; an inner node has round ends
	baseline   = 4 // how far a text's baseline lies below its centre
)

// SVG returns the tree as a picture.
func (n *Node) SVG() string {
	c := canvas{layout: layOut(n)}
	n.walk(func(n *Node) {
		if n.isLeaf() {
			c.drawLeaf(n)
		} else {
			c.drawInner(n)
		}
	})
	return fmt.Sprintf(svgPage, c.size.x, c.size.y, &c.edges, &c.elements)
}

// A canvas keeps the edges apart from the other elements, so that they can be drawn underneath.
type canvas struct {
	*layout
	edges, elements strings.Builder
}

func (c *canvas) drawLeaf(n *Node) {
	b := c.boxes[n]
	name := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(n.name)
	c.rectangle(b, leafRadius, leafFill)
	c.text(b.point, "", fmt.Sprintf(`<tspan font-weight="bold">%s</tspan> %d`, name, n.weight))
	if c.upright {
		c.text(point{b.x, b.y + boxHeight}, bitStyle, n.code)
	} else {
		c.text(point{b.right() + charWidth, b.y}, bitStyle+` text-anchor="start"`, n.code)
	}
}

func (c *canvas) drawInner(n *Node) {
	b := c.boxes[n]
	c.rectangle(b, boxHeight/2, innerFill)
	c.text(b.point, "", n.label())
	for bit, child := range n.children {
		if c.upright {
			c.straightEdge(b, c.boxes[child], bit)
		} else {
			c.steppedEdge(b, c.boxes[child], bit)
		}
	}
}

// straightEdge writes the bit beside the middle of the edge, on its outer side.
func (c *canvas) straightEdge(parent, child box, bit int) {
	const aside, above = 9, 5
	fmt.Fprintf(&c.edges, "M%d %dL%d %d", parent.x, parent.y, child.x, child.y)
	label := point{(parent.x + child.x) / 2, (parent.y+child.y)/2 - above}
	if bit == 0 {
		label.x -= aside
	} else {
		label.x += aside
	}
	c.text(label, bitStyle, fmt.Sprint(bit))
}

// steppedEdge goes right, then up or down, and then right again. It writes the bit above that last stretch.
func (c *canvas) steppedEdge(parent, child box, bit int) {
	const lastStretch, above = 24, 7
	end := child.left()
	fmt.Fprintf(&c.edges, "M%d %dH%dV%dH%d", parent.x, parent.y, end-lastStretch, child.y, end)
	c.text(point{end - lastStretch/2, child.y - above}, bitStyle, fmt.Sprint(bit))
}

func (c *canvas) rectangle(b box, radius int, fill string) {
	fmt.Fprintf(&c.elements, `<rect x="%d" y="%d" width="%d" height="%d" rx="%d" fill="%s" stroke="#556"/>`+"\n",
		b.left(), b.y-boxHeight/2, b.width, boxHeight, radius, fill)
}

func (c *canvas) text(centre point, style, content string) {
	fmt.Fprintf(&c.elements, `<text x="%d" y="%d"%s>%s</text>`+"\n", centre.x, centre.y+baseline, style, content)
}
