id: orbgrand_test_frame_source
label: Test Frame Source
category: '[ORBGRAND]/Coding'
flags: [python]

parameters:
-   id: k
    label: Code or Bits a Frame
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
    ${ "Code or Bits a Frame must be a code, such as 'bch:127,113' or the ID of a GRAND Code block, or a number, of 12 message bits or more." and 12 <= (k if isinstance(k, (int, float)) else orbgrand.code(k).k) <= 65536 }
- >-
    ${ "Seed cannot be negative." and seed >= 0 }
- >-
    ${ "Frames cannot be negative." and frames >= 0 }

templates:
    imports: from gnuradio import orbgrand
    make: >-
        orbgrand.test_frame_source(${k}, ${seed}, ${frames})

documentation: |-
    Sends messages, one bit a byte, that hold a sequence number and a seeded payload. A BLER Sink with the same Seed can check them on its own.

    Frames: how many to send; 0 means without end.

    Code: the ID of a GRAND Code block, a spec in quotes, or the number of message bits. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
