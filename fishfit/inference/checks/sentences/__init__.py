"""What the checks say. Each module has the sentences for the module of checks with the same name.

An entry of a catalogue takes a finding's values, and gives a fact and a remedy. Its templates are literals
that hold whole sentences, or whole items of a list, so that they can be translated.
"""
