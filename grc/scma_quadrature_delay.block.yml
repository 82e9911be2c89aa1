id: scma_quadrature_delay
label: SCMA Quadrature Delay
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
- label: x
  domain: stream
  dtype: complex
  vlen: ${ resources }

outputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ resources }

asserts:
- ${ 0 <= delay <= 65536 }
- ${ 1 <= resources <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.quadrature_delay(
        ${delay}, ${resources},
    )

documentation: |-
  Delays the quadrature component, so that I and Q meet different fades.

  Input: codewords of K complex values.

  Output: slot n holds I[n] + jQ[n - Delay]. A finite stream grows by Delay slots at its
  end. Tags stay with I.

  Delay: 0 to 65536 slots. Above the channel's coherence length it doubles the diversity
  order; 0 gives conventional SCMA.

file_format: 1
