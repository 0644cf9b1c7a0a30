package graph

// CheckJacobian compares the model's derivatives with differences taken through the update rule.
func (o *Optimizer) CheckJacobian(p Problem) error {
	if err := o.load(&p); err != nil {
		return err
	}
	// The tree has not grown: the check moves many poses at once, and expects each to leave the others alone.
	return o.solver.CheckJacobian(solverModel{o.scene}, o.params)
}
