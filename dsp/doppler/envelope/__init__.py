"""Signal -> envelopes: for each gate, how loud each of eight bands is, 128 times a second.

An envelope is the fourth root of power. That keeps one loud beat or one knock on the probe from
outweighing its neighbours, and needs no knowledge of the signal's scale.
"""
