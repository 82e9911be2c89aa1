id: scma_quadrature_deinterleaver
label: SCMA Deinterleaver
flags: [python]

parameters:
- id: delay
  label: Delay (slots)
  dtype: int
  default: '1'
- id: resources
  label: Resources
  dtype: int
  default: '4'
  hide: part

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ resources }
- label: gain
  domain: stream
  dtype: float
  vlen: ${ resources }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ resources }
- label: gain_i
  domain: stream
  dtype: float
  vlen: ${ resources }
- label: gain_q
  domain: stream
  dtype: float
  vlen: ${ resources }

asserts:
- ${ 0 <= delay <= 65536 }
- ${ 1 <= resources <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.quadrature_deinterleaver(
        ${delay}, ${resources},
    )

documentation: |-
  Undoes the quadrature delay.

  Input: phase-equalised slots and their gains.

  Output: whole codewords, with the gains that their I and Q met. There are Delay fewer of
  them than slots.

  Delay: that of the transmitter.

file_format: 1
