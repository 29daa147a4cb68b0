id: orbgrand_test_frame_source
label: Test Frame Source
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: k
    label: Bits per Frame
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- >-
    ${ "Bits per Frame must be a code, such as 'bch:127,113' or the ID of a GRAND Code block, or a number up to 65,536." and 1 <= (k if isinstance(k, (int, float)) else orbgrand.code(k).k) <= 65536 }
- >-
    ${ "Seed cannot be negative." and seed >= 0 }
- >-
    ${ "Frames cannot be negative." and frames >= 0 }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.test_frame_source(${k}, ${seed}, ${frames})

documentation: |-
    Sends messages, one bit per byte, that hold a sequence number and a seeded payload. A BLER Sink with the same Seed can check them on its own, if they have 12 bits or more.

    Frames: how many to send; 0 means without end.

    Bits per Frame: a number, or the code whose messages they are: the ID of a GRAND Code block, or a spec in quotes. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
