id: tcmnoma_scma_codebook
label: SCMA Codebook
category: '[TCM-NOMA]/Baselines'
flags: [show_id, python]

parameters:
- id: path
  label: Codebook File
  dtype: file_open
  default: built-in

value: ${ tcmnoma_sim.load_codebook(path) }

asserts:
- ${ tcmnoma_sim.load_codebook(path).users >= 1 }

templates:
  imports: from gnuradio.tcmnoma import sim as tcmnoma_sim
  var_make: self.${id} = ${id} = tcmnoma_sim.load_codebook(${path})

documentation: |-
  A variable that holds an SCMA codebook. The SCMA blocks take its id, and look for the id
  "codebook" by default. Give the channel codebook.tones and codebook.energy_per_bit, and
  the bit source and error counter codebook.users.

  Parameters:
  - Codebook File: "built-in" (for AWGN), "built-in-fading", a .cb file in AFF3CT's format, or a
    MATLAB .mat or .m file with an array (tone, codeword, user). FILE.mat:NAME picks one of several.

file_format: 1
