// Package structure describes sparse matrices by composition, and factors them by QR in float32.
//
// A [Shape] is built from dense, block-diagonal and banded parts, concatenated,
// nested and permuted at will, or is found from a list of entries by [Discover].
// [NewQR] plans its factorization and takes all the memory that will be needed;
// nothing allocates after that. [NewSolver] does the same for those who want
// only solutions: refined to float32's last digit, with an estimate of their
// error, and of least norm if need be.
// Package lm takes a Shape for its Jacobian. With [Changing], that is a capacity,
// and each solve can have another [Pattern].
//
// The approach follows Svoboda, Cashman and Fitzgibbon, "QRkit: Sparse,
// Composable QR Decompositions for Efficient and Stable Solutions to Problems
// in Computer Vision", WACV 2018.
package structure
