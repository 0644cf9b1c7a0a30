// Package solver has no code. Its folders are what structure and lm share: pattern (shapes), plan (the symbolic
// work for a fixed shape), envelope (that for a pattern that changes), step (the QR that keeps no Q), lanewise (QR
// across SIMD lanes), band (a long narrow band, with a segment in each lane), arena (memory) and pool (workers).
// docs/architecture.md gives the outline, and this the reasons.
//
// # The plan
//
// QRkit nests one solver for each kind of structure. Here shapes nest, but are planned as a whole, on parameter
// blocks: runs of columns that no block divides.
//
// A 2×1 block cannot fill a vector, so the lead's blocks are stored across lanes and factored a tile at a time.
// They leave one triangle in the shared columns.
//
// Each front stacks blocks and its children's leftover triangles, sorted by first column, eliminates some columns,
// and passes the others on. A diagonal gives separate fronts, a band a chain, and a VertCat interleaves its parts.
// The columns keep their order unless minimum degree is clearly cheaper. So HorzCat(Dense, BlockBanded) costs no
// more than its mirror image, and no composition turns dense for the way that it was written.
//
// A row costs the square of the width of the front that takes it. Before a wide front takes many narrow rows, as the
// cameras of a bundle do, the planner parts them again and again by the rarest block that they touch, and compresses
// each tall group at its own width.
//
// # A step
//
// The loss rescales the model's planes in place, and the column norms give the damping. Each row of damping starts as
// the row of R that its column will end in, so eliminating a column is always a triangle stacked on a block.
// Of the lead, only its rows of R are stored. The other blocks are stored once, since the fronts take them in another
// order. Moré's method and QR.Damp plan a second factorization, whose pattern is that of R.
//
// # Which QR serves which shape
//
//   - The latent columns of a lead, and a long narrow band: one reflector in each SIMD lane.
//   - Up to 15 shared columns of a lead: foldNarrow. Each pass over the columns applies one reflector and takes
//     the inner products for the next, so a narrow problem builds no compact form that it would hardly use.
//   - Wider leads and fronts: panels of four reflectors, in compact-WY form. Four columns against three or four
//     others fill the registers of both CPUs, and the many small problems here never pay for a wider panel.
//   - The observations of one point, among many cameras: a star, which never stacks its zeros.
//   - A changing pattern: foldRows, which is foldNarrow on a matrix that is stored by rows. A window's tiles have a
//     few rows for each state, and by rows no sum runs across a vector.
//
// The two folds square their columns unscaled. Columns that are too large or too small for that go to the
// panels, or in a changing pattern are first scaled by powers of two.
//
// Tall matrices go in tiles that keep the work within a 32 KiB cache, and bound the time in one call of assembly.
// A lead's groups of tiles are merged pairwise, so that rounding error grows with the logarithm of the rows.
//
// # Memory and workers
//
// The code that carves a workspace runs twice, first only to count, so WorkspaceSize is exact. Its pages are touched
// at construction, and not in the first solve. After a plan of over 1 MiB, construction first forces a garbage
// collection, so that the workspace and what planning left behind are never both in memory.
//
// Workers are started at construction, and sleep between solves. Within one, they wait awake for up to 2 ms for the
// next job. Cores differ in speed, so a pass is cut into several shares for each worker, which take them as they come.
// Sums are kept by share and merged in order, so results repeat. Small subtrees of the fronts are shared likewise, and
// a front above them falls to the worker that finishes its last child. Small problems stay on one core. So do the fronts
// of the Cholesky methods, and the factorization of a changing pattern, whose rows all fold into one R.
package solver
