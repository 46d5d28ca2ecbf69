package picture

import (
	"fmt"
	"strings"
)

const (
	charWidth = 8 // of the 13-pixel monospace font, rounded up
	boxHeight = 22
	border    = 16
	// A tree with more leaves grows from left to right, one leaf to a row, and
	// scrolls like a page.
	maxUpright = 16
)

type point struct{ x, y int }

// A box is a node's place on the page.
type box struct {
	point // the centre
	width int
}

func (n *Node) label() string {
	if n.isLeaf() {
		return fmt.Sprintf("%s %d", n.name, n.weight)
	}
	return fmt.Sprint(n.weight)
}

// layOut gives each leaf a lane of its own and centres each inner node on its children.
func (n *Node) layOut() (boxes map[*Node]box, size point, upright bool) {
	leaves, leafWidth := 0, 0
	widthOf := func(n *Node) int { return charWidth*len(n.label()) + 12 }
	n.walk(func(n *Node) {
		if n.isLeaf() {
			leaves, leafWidth = leaves+1, max(leafWidth, widthOf(n), charWidth*len(n.code))
		}
	})
	upright = leaves <= maxUpright
	lane, level := max(leafWidth, widthOf(n))+14, 3*boxHeight
	if !upright {
		lane, level = boxHeight+6, widthOf(n)+36
	}

	boxes = map[*Node]box{}
	across, next := map[*Node]int{}, lane/2
	n.walk(func(n *Node) {
		if n.isLeaf() {
			across[n], next = next, next+lane
		} else {
			across[n] = (across[n.children[0]] + across[n.children[1]]) / 2
		}
		b := box{point{border + across[n], border + boxHeight/2 + len(n.code)*level}, widthOf(n)}
		corner := point{b.x + lane/2, b.y + 3*boxHeight/2}
		if !upright {
			b.point = point{border + len(n.code)*level + b.width/2, border + across[n]}
			corner = point{b.x + b.width/2 + charWidth*(len(n.code)+1), b.y + lane/2}
		}
		boxes[n], size = b, point{max(size.x, corner.x+border), max(size.y, corner.y+border)}
	})
	return boxes, size, upright
}

// SVG returns the tree as a picture.
func (n *Node) SVG() string {
	boxes, size, upright := n.layOut()
	escaper := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	var edges, nodes strings.Builder
	text := func(at point, style, content string) {
		fmt.Fprintf(&nodes, "<text x=\"%d\" y=\"%d\"%s>%s</text>\n", at.x, at.y+4, style, content)
	}
	n.walk(func(n *Node) {
		b := boxes[n]
		radius, fill, content := boxHeight/2, "#eef1f5", n.label()
		if n.isLeaf() {
			radius, fill = 3, "#ffe9b0"
			content = fmt.Sprintf(`<tspan font-weight="bold">%s</tspan> %d`, escaper.Replace(n.name), n.weight)
		}
		fmt.Fprintf(&nodes, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"%d\" fill=\"%s\" stroke=\"#556\"/>\n",
			b.x-b.width/2, b.y-boxHeight/2, b.width, boxHeight, radius, fill)
		text(b.point, "", content)

		const bitStyle = ` fill="#1a56b0"`
		switch {
		case n.isLeaf() && upright:
			text(point{b.x, b.y + boxHeight}, bitStyle, n.code)
		case n.isLeaf():
			text(point{b.x + b.width/2 + charWidth, b.y}, bitStyle+` text-anchor="start"`, n.code)
		default:
			for bit, child := range n.children {
				c, side := boxes[child], 2*bit-1
				if upright {
					fmt.Fprintf(&edges, "M%d %dL%d %d", b.x, b.y, c.x, c.y)
					text(point{(b.x+c.x)/2 + 9*side, (b.y+c.y)/2 - 5}, bitStyle, fmt.Sprint(bit))
				} else {
					left := c.x - c.width/2
					fmt.Fprintf(&edges, "M%d %dH%dV%dH%d", b.x, b.y, left-24, c.y, left)
					text(point{left - 12, c.y - 7}, bitStyle, fmt.Sprint(bit))
				}
			}
		}
	})
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="monospace" font-size="13" text-anchor="middle">`+"\n<title>Huffman tree</title>\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n"+`<path d="%s" fill="none" stroke="#556"/>`+"\n%s</svg>\n",
		size.x, size.y, &edges, &nodes)
}
