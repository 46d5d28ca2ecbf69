package picture

import "fmt"

// These sizes are in pixels.
const (
	charWidth  = 8 // of the 13-pixel monospace font, rounded up
	boxHeight  = 22
	boxPadding = 12 // beside a label, on both sides together
	border     = 16 // around the picture

	uprightLeafGap   = 14
	uprightLevelStep = 3 * boxHeight
	sidewaysLeafGap  = 6
	sidewaysLevelGap = 36
)

// maxUprightLeaves is the most that a tree can have and still grow downwards. A larger
// tree grows from left to right, one leaf to a row, and scrolls like a page.
const maxUprightLeaves = 16

type point struct{ x, y int }

// A box is a node's place on the page.
type box struct {
	point // the centre
	width int
}

func (b box) left() int  { return b.x - b.width/2 }
func (b box) right() int { return b.x + b.width/2 }

// A layout places each node of a tree.
type layout struct {
	upright bool // the root is at the top, not at the left
	boxes   map[*Node]box
	size    point

	leafStep  int // from one leaf to the next, across the tree
	levelStep int // from a node to its children
}

func (n *Node) label() string {
	if n.isLeaf() {
		return fmt.Sprintf("%s %d", n.name, n.weight)
	}
	return fmt.Sprint(n.weight)
}

func (n *Node) boxWidth() int { return charWidth*len(n.label()) + boxPadding }

// layOut spaces the leaves evenly, and centres each inner node on its children.
func layOut(root *Node) *layout {
	l := newLayout(root)
	across := map[*Node]int{}
	nextLeaf := l.leafStep / 2
	root.walk(func(n *Node) {
		if n.isLeaf() {
			across[n] = nextLeaf
			nextLeaf += l.leafStep
		} else {
			across[n] = (across[n.children[0]] + across[n.children[1]]) / 2
		}
		l.place(n, across[n])
	})
	return l
}

// newLayout chooses the direction and the steps. No inner node has a wider box than the root.
func newLayout(root *Node) *layout {
	leaves := 0
	widest := root.boxWidth()
	root.walk(func(n *Node) {
		if n.isLeaf() {
			leaves++
			widest = max(widest, n.boxWidth(), charWidth*len(n.code))
		}
	})
	l := &layout{upright: leaves <= maxUprightLeaves, boxes: map[*Node]box{}}
	if l.upright {
		l.leafStep = widest + uprightLeafGap
		l.levelStep = uprightLevelStep
	} else {
		l.leafStep = boxHeight + sidewaysLeafGap
		l.levelStep = root.boxWidth() + sidewaysLevelGap
	}
	return l
}

// place gives a node its box. It grows the page to hold that, and a code below or beside it.
func (l *layout) place(n *Node, across int) {
	b := box{width: n.boxWidth()}
	along := n.depth() * l.levelStep
	var corner point
	if l.upright {
		b.point = point{border + across, border + along + boxHeight/2}
		corner = point{b.x + l.leafStep/2, b.y + 3*boxHeight/2}
	} else {
		b.point = point{border + along + b.width/2, border + across}
		corner = point{b.right() + charWidth*(len(n.code)+1), b.y + l.leafStep/2}
	}
	l.boxes[n] = b
	l.size.x = max(l.size.x, corner.x+border)
	l.size.y = max(l.size.y, corner.y+border)
}
