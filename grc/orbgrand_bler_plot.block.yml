id: orbgrand_bler_plot
label: BLER Plot
category: '[ORBGRAND]/Coding'
flags: [python, need_qt_gui]

parameters:
-   id: sinks
    label: BLER Sink IDs
    dtype: string
    default: 'orbgrand_bler_sink_0'
-   id: decoders
    label: Decoder IDs
    dtype: string
    default: ''
    hide: part
-   id: receiver
    label: Link Receiver ID
    dtype: string
    default: ''
    hide: part
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
    hide: part
-   id: reference
    label: Reference
    dtype: string
    default: 'ml'
-   id: output
    label: Save To
    dtype: file_save
    default: ''
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

asserts:
- >-
    ${ "Name at least one BLER Sink by its ID." and len(sinks.strip()) > 0 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: |-
        orbgrand.bler_plot(${sinks}, decoders=${decoders}, receiver=${receiver}, code=${code}, reference=${reference}, output=${output}, owner=self)
        ${gui_hint() % ('self.' + id)}

documentation: |-
    Draws the block error rate, with 95% intervals, against Eb/N0. A hollow triangle is the upper bound of a point without errors.

    BLER Sink IDs: one or more, with commas between. Set each sink to Count By Eb/N0. Decoder IDs, in the same order, name the curves by their algorithms. A Link Receiver's ID shows its status.

    Reference: a result file of orbgrand simulate, or algorithms to simulate for the Code, with spaces between.

    Save To, or the Save button, writes the points as .csv or .json for orbgrand plot.

    Code: the ID of a GRAND Code block, or a spec in quotes. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
