plumbline_pytest(consumers)
