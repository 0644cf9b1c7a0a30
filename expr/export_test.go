package expr

// Plan gives a model that has been loaded a solver that is planned for its pattern.
func (m *Model) Plan() error {
	m.isPatternStale = true
	return m.plan()
}
