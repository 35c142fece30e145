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
  A variable that holds a codebook for sparse code multiple access (SCMA). The SCMA blocks
  refer to it by its id, which is "codebook" by default. In the Channel block, enter
  codebook.tones (the number of subcarriers) and codebook.energy_per_bit. In the Bit Source
  and the Error Counter, enter codebook.users.

  Parameters:
  - Codebook File: "built-in" (for AWGN), "built-in-fading", a .cb file in AFF3CT's format, or a
    MATLAB .mat or .m file with an array (subcarrier, codeword, user).
    FILE.mat:NAME selects one of several arrays.

file_format: 1
