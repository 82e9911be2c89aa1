id: scma_ber_curves
label: SCMA BER Curves
flags: [python, need_qt_gui]

parameters:
- id: labels
  label: Labels
  dtype: raw
  default: ('SSD', 'Conventional')
- id: first_db
  label: First Eb/N0 (dB)
  dtype: real
  default: '0'
- id: last_db
  label: Last Eb/N0 (dB)
  dtype: real
  default: '22'
- id: step_db
  label: Step (dB)
  dtype: real
  default: '2'
- id: min_errors
  label: Errors per Point
  dtype: int
  default: '1000'
  hide: part
- id: bits_per_visit
  label: Bits per Visit
  dtype: real
  default: 2e6
  hide: part
- id: watched
  label: Restart When Changed
  dtype: raw
  default: None
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: curve1
- domain: message
  id: curve2
  hide: ${ len(labels) < 2 }
- domain: message
  id: curve3
  hide: ${ len(labels) < 3 }
- domain: message
  id: curve4
  hide: ${ len(labels) < 4 }

outputs:
- domain: message
  id: ebn0
  optional: true

asserts:
- ${ not isinstance(labels, str) and 1 <= len(labels) <= 4 }
- ${ first_db <= last_db }
- ${ step_db > 0 }
- ${ min_errors >= 1 }
- ${ bits_per_visit >= 1 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.ber_curves(
        ${labels}, ${first_db}, ${last_db}, ${step_db},
        min_errors=${min_errors}, bits_per_visit=${bits_per_visit},
    )
    self._${id}_win = self.${id}.widget()
    ${ gui_hint() % f'self._{id}_win' }
  callbacks:
  - restart(${watched})

documentation: |-
  Draws BER against Eb/N0 while the flowgraph runs, and sweeps the Eb/N0.

  Input: for each of up to four Labels, the reports of an Error Counter. Its Restart When
  Changed must be the flowgraph's Eb/N0 variable.

  Output: the next Eb/N0, for a Message Pair to Var that sets the variable. Leave it
  unconnected to set the variable yourself.

  Bits per Visit: how long the sweep stays at a point. It goes round until every point has
  its Errors per Point. A point without errors is not drawn.

  Restart When Changed: a variable whose change clears the curves.

file_format: 1
