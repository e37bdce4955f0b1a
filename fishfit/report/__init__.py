"""Tables, figures and the HTML page. Draws results, computes nothing."""
