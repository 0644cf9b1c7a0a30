package expr

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/expr/internal/marginal"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
)

// folding is what a smoother needs to turn the blocks that leave into the next prior.
type folding struct {
	folder *marginal.Folder
	// local is the size of the landmarks that the folder eliminates one by one.
	local int
	next  prior
	// placeOf has the folder's column for each of x, and columns those of one block.
	placeOf, columns []int32
	// groups has how many of the kept columns each set has.
	groups []int

	// blocks are those that leave, with their numbers in values. lastOf has the last of each local landmark.
	blocks []leavingBlock
	values []float32
	lastOf []int32
	// These serve a loss, for a few blocks at a time.
	weights, squares, scratch [foldLanes]float32
}

const foldLanes = 64

// A leavingBlock lies in values from at on. Those of one local landmark are linked by previous.
type leavingBlock struct {
	job, lane, at, previous int32
	isLocal                 bool
}

const noBlock = -1

func (s *Smoother) takeMemory() error {
	m, f, most := s.model, &s.folding, s.window.MaxPrior
	capacity, err := m.capacity()
	if err != nil {
		return err
	} else if int64(most)*int64(most+1) > int64(maxParams-capacity.Entries) {
		return fmt.Errorf("a MaxPrior of %d needs more than %d numbers", most, maxParams)
	}
	blocks, entries := capacity.Blocks, capacity.Entries
	capacity.Blocks, capacity.Entries = blocks+1, entries+most*(most+1)
	capacity.Rows, capacity.Cols = max(capacity.Rows, most), max(capacity.Cols, most)
	capacity.Fill = m.fill(capacity, most, 2*widestChanging) // as it has no planned solver to fall back on
	s.linearizer = newLinearizer(m, most)
	if err := m.makeChanging(capacity); err != nil {
		return err
	}
	if m.latent != nil {
		f.local, f.lastOf = m.latent.stride, make([]int32, m.latent.count)
	}
	f.groups = make([]int, len(m.order))
	f.folder, f.next = marginal.New(f.local, most), newPrior(most)
	f.placeOf, f.columns = make([]int32, cap(m.x)), make([]int32, 0, capacity.Cols)
	f.blocks, f.values = make([]leavingBlock, 0, blocks), make([]float32, 0, entries)
	return nil
}

var errPriorNotFinite = errors.New("the blocks that leave have a derivative that is not finite, or whose square is not")

// marginalize replaces the prior by one that also holds the blocks that leave. After an error, the prior is as it was.
func (s *Smoother) marginalize() error {
	m, l, f := s.model, &s.linearizer, &s.folding
	if !s.chooseLeaving() {
		return nil
	}
	_ = l.Prepare(m.x)
	s.linearizeLeaving()
	leaving, kept := s.countColumns()
	if leaving+kept > s.window.MaxPrior {
		return fmt.Errorf("the prior would tie %d parameters together, and the window's MaxPrior is %d", leaving+kept, s.window.MaxPrior)
	}
	s.placeColumns(leaving)
	f.folder.Begin(leaving, kept)
	s.foldBlocks()
	s.shareUnits()
	ok, wereOpen := false, len(l.columns)-l.prior.Rows
	if l.prior.Rows == 0 {
		wereOpen = kept
	}
	if f.next.Matrix, ok = f.folder.Finish(f.next.room, f.groups, wereOpen); !ok {
		return errPriorNotFinite
	}
	l.prior, f.next = f.next, l.prior
	for _, set := range m.order {
		marks := s.byID[set.id].marks[:set.size]
		for item := range marks {
			if marks[item]&isTouched != 0 {
				marks[item] = marks[item]&isLeaving | inPrior
			}
		}
	}
	return nil
}

// isLocal reports whether an item is a landmark that leaves, and that only its own blocks know of.
func (s *Smoother) isLocal(set *items, marks mark) bool {
	return set == s.model.latent && marks&(isLeaving|inPrior) == isLeaving
}

// linearizeLeaving lists the blocks that leave, with their residuals and derivatives under their losses.
func (s *Smoother) linearizeLeaving() {
	m, f := s.model, &s.folding
	f.blocks, f.values = f.blocks[:0], f.values[:0]
	for item := 0; m.latent != nil && item < m.latent.size; item++ {
		f.lastOf[item] = noBlock
	}
	for job, k := range m.kinds {
		p := s.byID[k.set.id]
		most := min(len(m.residualPlanes)/k.outputs(true), foldLanes)
		for first, unseen := 0, p.leaving; unseen > 0; first++ {
			if p.marks[first]&isLeaving == 0 {
				continue
			}
			// One run of the machine reaches from this block to the last that leaves among the next few.
			end := first
			for lane := first; lane < min(first+most, p.size) && unseen > 0; lane++ {
				if p.marks[lane]&isLeaving != 0 {
					end, unseen = lane+1, unseen-1
				}
			}
			s.linearizeRun(job, first, end-first)
			first = end - 1
		}
	}
}

func (s *Smoother) linearizeRun(job, first, count int) {
	m, f := s.model, &s.folding
	k, planes, weights := m.kinds[job], m.residualPlanes, f.weights[:count]
	m.run(job, true, planes, count, first, count)
	s.linearizer.correct(job, planes, count, first, count)
	loss := &m.options.Loss
	if k.loss != nil {
		loss = k.loss
	}
	if f32.Fill(weights, 1); loss.Scale() != 0 {
		squares := f.squares[:count]
		clear(squares)
		for i := range k.rows {
			f32.AddProduct(squares, squares, planes[i*count:][:count], planes[i*count:][:count])
		}
		robust.Weights(loss, weights, squares, f.scratch[:count])
	}
	s.linearizer.switchOff(job, weights, first)
	for lane, marks := range s.byID[k.set.id].marks[first:][:count] {
		if marks&isLeaving == 0 {
			continue
		}
		at := len(f.values)
		f.values = f.values[:at+len(k.rows)*(1+k.cols)]
		for j, block := 0, f.values[at:]; j < len(block); j++ {
			block[j] = weights[lane] * planes[j*count+lane]
		}
		s.list(leavingBlock{job: int32(job), lane: int32(first + lane), at: int32(at)})
	}
}

// list adds a block to those that leave, and marks the items that it reads.
func (s *Smoother) list(b leavingBlock) {
	f, k := &s.folding, s.model.kinds[b.job]
	for at := range k.spans {
		span := &k.spans[at]
		set, item := span.array.items, span.target(int(b.lane))
		marks := &s.byID[set.id].marks[item]
		if *marks |= isTouched; !b.isLocal && s.isLocal(set, *marks) {
			b.isLocal, b.previous, f.lastOf[item] = true, f.lastOf[item], int32(len(f.blocks))
		}
	}
	f.blocks = append(f.blocks, b)
}

// eachInvolved visits the items that the prior or a leaving block reads, in the order of x.
func (s *Smoother) eachInvolved(visit func(set *items, item int, marks mark)) {
	for _, set := range s.model.order {
		for item, marks := range s.byID[set.id].marks[:set.size] {
			if marks&(inPrior|isTouched) != 0 {
				visit(set, item, marks)
			}
		}
	}
}

func (s *Smoother) countColumns() (leaving, kept int) {
	for k, set := range s.model.order {
		before := kept
		for _, marks := range s.byID[set.id].marks[:set.size] {
			switch {
			case marks&(inPrior|isTouched) == 0 || s.isLocal(set, marks):
			case marks&isLeaving == 0:
				kept += set.stride
			default:
				leaving += set.stride
			}
		}
		s.folding.groups[k] = kept - before
	}
	return leaving, kept
}

// placeColumns numbers the folder's columns, and notes the points at which the next prior is taken.
func (s *Smoother) placeColumns(leaving int) {
	x, f := s.model.x, &s.folding
	nextLeaving, nextKept := f.local, f.local+leaving
	f.next.anchor, f.next.first = f.next.anchor[:0], f.next.first[:0]
	s.eachInvolved(func(set *items, item int, marks mark) {
		column, place := set.start+item*set.stride, 0
		if marks&isLeaving == 0 {
			place, nextKept = nextKept, nextKept+set.stride
			f.next.anchor = append(f.next.anchor, x[column:][:set.stride]...)
			f.next.first = append(f.next.first, s.linearizer.point[column:][:set.stride]...)
		} else if !s.isLocal(set, marks) {
			place, nextLeaving = nextLeaving, nextLeaving+set.stride
		}
		for j := range set.stride {
			f.placeOf[column+j] = int32(place + j)
		}
		for _, a := range set.params {
			for entry := 0; marks&isLeaving != 0 && (a.isHeld || a.isBounded) && entry < a.size; entry++ {
				if j := column + a.offset + entry; a.isHeld && a.isFixed[item*a.size+entry] || x[j] <= a.lower[entry] || x[j] >= a.upper[entry] {
					f.placeOf[j] = marginal.Held
				}
			}
		}
	})
}

func (s *Smoother) foldBlocks() {
	m, l, f := s.model, &s.linearizer, &s.folding
	for item := 0; m.latent != nil && item < m.latent.size; item++ {
		if f.lastOf[item] != noBlock {
			for at := f.lastOf[item]; at != noBlock; at = f.blocks[at].previous {
				s.foldBlock(&f.blocks[at])
			}
			f.folder.EndLandmark()
		}
	}
	for at := range f.blocks {
		if !f.blocks[at].isLocal {
			s.foldBlock(&f.blocks[at])
		}
	}
	// The old prior goes in with its residual at x, from a copy, as it must outlast a failure.
	old, columns := l.prior.Matrix, f.columns[:0]
	old.Data = append(f.next.room[:0], old.Data...)
	copy(old.Data, l.priorResidual[:old.Rows])
	for _, column := range l.columns {
		columns = append(columns, f.placeOf[column])
	}
	f.folder.Add(old, columns, false)
}

func (s *Smoother) foldBlock(b *leavingBlock) {
	f, k := &s.folding, s.model.kinds[b.job]
	columns, rows := f.columns[:0], len(k.rows)
	for at := range k.spans {
		span := &k.spans[at]
		columns = append(columns, f.placeOf[span.array.column(span.target(int(b.lane))):][:span.size]...)
	}
	f.folder.Add(f32.Matrix{Rows: rows, Cols: 1 + k.cols, Stride: rows, Data: f.values[b.at:]}, columns, b.isLocal)
}

// shareUnits tells the folder of the translations and rotations that stay.
func (s *Smoother) shareUnits() {
	f := &s.folding
	s.eachInvolved(func(set *items, item int, marks mark) {
		for _, a := range set.params {
			if place := int(f.placeOf[a.column(item)]); marks&isLeaving == 0 && a.rotation > 0 {
				f.folder.ShareUnit(place, a.size-a.rotation)
				f.folder.ShareUnit(place+a.size-a.rotation, a.rotation)
			}
		}
	})
}
